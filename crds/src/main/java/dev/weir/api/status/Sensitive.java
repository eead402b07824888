package dev.weir.api.status;

import java.util.regex.Pattern;

/**
 * Marks the parts of a message that come from a record. A dead letter reveals them. Every type of a status hides them as it is made,
 * and the log and the Events are written from those types.
 */
public final class Sensitive {
    // Unicode sets these three aside for a program's own use.
    private static final char START = '\uFDD0';
    private static final char INSTEAD = '\uFDD1';
    private static final char END = '\uFDD2';

    /** A message that was cut short may end within a part. */
    private static final Pattern PART =
            Pattern.compile(START + "([^" + INSTEAD + "]*+)" + INSTEAD + "?([^" + END + "]*+)" + END + "?");

    private Sensitive() {}

    /** Text that is simply left out where it must be hidden. */
    public static String of(String text) {
        return of(text, "");
    }

    /** Text, and the words that stand for it where it must be hidden. */
    public static String of(String text, String instead) {
        return START + revealed(text).replace(INSTEAD, '?').replace(END, '?') + INSTEAD + instead + END;
    }

    public static boolean occursIn(String message) {
        return message.indexOf(START) >= 0;
    }

    public static String revealed(String message) {
        return occursIn(message) ? PART.matcher(message).replaceAll("$1") : message;
    }

    public static String hidden(String message) {
        return occursIn(message) ? PART.matcher(message).replaceAll("$2") : message;
    }
}
