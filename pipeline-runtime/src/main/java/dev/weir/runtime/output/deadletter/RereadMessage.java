package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import java.util.List;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A message that is read a second time, of which only some records may be wanted.
 *
 * @param unwanted tests the index of a record within the message
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record RereadMessage(
        String topic,
        int partition,
        long offset,
        long timestampMicros,
        byte @Nullable [] key,
        byte @Nullable [] value,
        List<Message.Header> headers,
        FileContext context,
        @Nullable Redriven redriven,
        IntPredicate unwanted)
        implements Message {
    public static Message skipping(Message message, IntPredicate unwanted) {
        return of(message, message.context(), null, unwanted);
    }

    static Message of(Message message, FileContext context, @Nullable Redriven redriven, IntPredicate unwanted) {
        return new RereadMessage(
                message.topic(),
                message.partition(),
                message.offset(),
                message.timestampMicros(),
                message.key(),
                message.value(),
                message.headers(),
                context,
                redriven,
                unwanted);
    }

    @Override
    public boolean skips(int record) {
        return unwanted.test(record) || Message.super.skips(record);
    }
}
