package dev.weir.api.status;

import java.io.Serializable;

/** A reason with a message that says what happened and what to do next. */
public record Situation(Reason reason, String message) implements Serializable {
    private static final int MAX_MESSAGE_LENGTH = 2000;

    public Situation {
        message = shorten(Sensitive.hidden(message), MAX_MESSAGE_LENGTH);
    }

    public static String shorten(String text, int length) {
        return text.length() > length ? text.substring(0, length - 3) + "..." : text;
    }

    public Situation append(String remark) {
        return new Situation(reason, message + " " + remark);
    }

    @Override
    public String toString() {
        return reason.publicName() + ": " + message;
    }
}
