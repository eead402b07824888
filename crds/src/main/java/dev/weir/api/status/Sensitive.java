package dev.weir.api.status;

/**
 * Marks the parts of a message that come from a record's data. Only a dead letter shows them. The status types redact them
 * in their constructors, and the log and the Events are written from those types.
 */
public final class Sensitive {
    // These are Unicode noncharacters, which are reserved for a program's internal use.
    private static final char START = '\uFDD0';
    private static final char PLACEHOLDER = '\uFDD1';
    private static final char END = '\uFDD2';

    private Sensitive() {}

    /** Marks text that is removed when the message is redacted. */
    public static String of(String text) {
        return of(text, "");
    }

    /** Marks text that the placeholder replaces when the message is redacted. */
    public static String of(String text, String placeholder) {
        return START + revealed(text).replace(PLACEHOLDER, '?').replace(END, '?') + PLACEHOLDER + placeholder + END;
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

    /** This runs for every dead letter, so it uses no regular expression. */
    private static String resolved(String message, boolean reveal) {
        if (!occursIn(message)) {
            return message;
        }
        var text = new StringBuilder(message.length());
        int from = 0;
        while (from < message.length()) {
            int start = next(START, message, from);
            int placeholder = next(PLACEHOLDER, message, start);
            int end = next(END, message, placeholder);
            int kept = reveal ? placeholder : end;
            text.append(message, from, start).append(message, Math.min((reveal ? start : placeholder) + 1, kept), kept);
            from = end + 1;
        }
        return text.toString();
    }

    /** Returns the message's length if the mark is missing, because a truncated message may end inside a marked part. */
    private static int next(char mark, String message, int from) {
        int found = message.indexOf(mark, from);
        return found < 0 ? message.length() : found;
    }
}
