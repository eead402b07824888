package dev.weir.runtime.input.format.decoder;

import java.io.Serializable;

/** Why a record is a dead letter. */
public record Rejection(Cause cause, String message) implements Decoded, Serializable {
    /** A dead letter's {@code reason}. The words are public API. */
    public enum Cause {
        MALFORMED("Malformed"),
        INVALID_ENCODING("InvalidEncoding"),
        TOO_LARGE("TooLarge"),
        NO_DECLARED_FIELD("NoDeclaredField"),
        INVALID_FIELD("InvalidField"),
        NULL_FIELD("NullField"),
        INVALID_EVENT_TIME("InvalidEventTime"),
        CHECK_FAILED("CheckFailed"),
        LOOKUP_MISSED("LookupMissed"),
        LATE("Late"),
        EXPRESSION_FAILED("ExpressionFailed"),
        PARTIAL_WINDOW("PartialWindow"),
        REFUSED("Refused"),
        NO_TABLE("NoTable");

        private final String word;

        Cause(String word) {
            this.word = word;
        }

        public String word() {
            return word;
        }

        public Rejection because(String message) {
            return new Rejection(this, message);
        }
    }
}
