package dev.weir.api.status;

/**
 * Marks the parts of a message that come from a record. A dead letter reveals them. Every type of a status hides them as it is made,
 * and the log and the Events are written from those types.
 */
public final class Sensitive {
    // Unicode sets these three aside for a program's own use.
    private static final char START = '\uFDD0';
    private static final char INSTEAD = '\uFDD1';
    private static final char END = '\uFDD2';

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
        return resolved(message, true);
    }

    public static String hidden(String message) {
        return resolved(message, false);
    }

    /** Without a pattern, as it runs for every dead letter. */
    private static String resolved(String message, boolean reveal) {
        if (!occursIn(message)) {
            return message;
        }
        var text = new StringBuilder(message.length());
        int from = 0;
        while (from < message.length()) {
            int start = next(START, message, from);
            int instead = next(INSTEAD, message, start);
            int end = next(END, message, instead);
            int kept = reveal ? instead : end;
            text.append(message, from, start).append(message, Math.min((reveal ? start : instead) + 1, kept), kept);
            from = end + 1;
        }
        return text.toString();
    }

    /** A message that was cut short may end within a part. */
    private static int next(char mark, String message, int from) {
        int found = message.indexOf(mark, from);
        return found < 0 ? message.length() : found;
    }
}
