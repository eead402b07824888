package dev.weir.runtime.input.change;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.evolution.ChangePosition;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.source.Message;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Orders changes against the source's latest truncate. That is sent to one partition, so only positions tell what it has removed.
 *
 * @param last null if there has been none
 * @param endsTheBatch whether a further truncate is thrown, so that it can be applied before the batch runs again
 */
public record Truncates(@Nullable ChangePosition last, boolean endsTheBatch) implements Serializable {

    /** A batch has met a truncate that is yet to be applied. */
    public static final class Found extends RuntimeException {
        private final String topic;
        private final ChangePosition position;

        Found(String topic, ChangePosition position) {
            super("the source table was truncated");
            this.topic = topic;
            this.position = position;
        }

        public Partition partition() {
            return new Partition(topic, position.partition());
        }

        public ChangePosition position() {
            return position;
        }
    }

    /** The kind of a truncate, or of a change that the last one has undone. Null for any other event. */
    Change.@Nullable Kind kindOf(@Nullable Event event, Message message) {
        if (event == null || (last == null && !event.isTruncate())) {
            return null;
        }
        var position =
                new ChangePosition(event.position(), message.timestampMicros(), message.partition(), message.offset());
        if (!event.isTruncate()) {
            return position.isBefore(requireNonNull(last)) ? Change.Kind.TRUNCATED : null;
        }
        boolean isSentAgain =
                last != null && last.inSource().log() != 0 && last.inSource().equals(event.position());
        if (endsTheBatch && !isSentAgain && (last == null || last.isBefore(position))) {
            throw new Found(message.topic(), position);
        }
        return Change.Kind.TRUNCATE;
    }
}
