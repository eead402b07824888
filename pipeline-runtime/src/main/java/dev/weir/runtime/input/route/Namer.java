package dev.weir.runtime.input.route;

import dev.weir.api.spec.TableNames;
import dev.weir.runtime.input.admission.MessageLimit;
import dev.weir.runtime.input.admission.MetadataValues;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.expression.RowTest;
import dev.weir.runtime.spark.expression.RowText;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Evaluates one {@code route.by} on the messages of one task. It decodes only the fields that the expression reads. */
public final class Namer {

    private static final int MAX_CACHED_NAMES = 10_000;

    private static final Naming NULL_NAME =
            noTable("spec.route.by gives null; mend it, for example with coalesce, and redrive");

    private static final Naming NAMELESS_DELETE = noTable(
            "spec.route.by gives a tombstone no name, so its row is not deleted; take the name from _key or _headers, or delete by spec.upsert.deleteWhen");

    private final Factory rule;
    private final Function<InternalRow, @Nullable UTF8String> text;
    private final @Nullable Decoder decoder;
    private final MessageLimit limit;
    private final int width;
    private final Map<UTF8String, Naming> known = new HashMap<>();

    /**
     * A compiled rule, which Spark sends to the tasks.
     *
     * @param by computes the name from a row of the fields and then the metadata
     * @param decoders null if the expression reads nothing from the message's value
     * @param upserts whether any table may be upserted
     * @param enveloped whether a tombstone follows a delete event, unless compaction has removed that
     */
    public record Factory(
            RowText by,
            StructType fields,
            List<MetadataColumn> metadata,
            Decoder.@Nullable Factory decoders,
            boolean upserts,
            boolean enveloped)
            implements Serializable {}

    Namer(Factory rule) {
        this.rule = rule;
        this.text = rule.by().compile();
        this.limit = new MessageLimit(rule.fields());
        this.width = rule.fields().size() + rule.metadata().size();
        this.decoder = rule.decoders() == null ? null : rule.decoders().create();
        if (decoder != null) {
            decoder.undeclared().letSuffice();
        }
        if (decoder != null && rule.metadata().contains(MetadataColumn.SOURCE)) {
            decoder.keepSources();
        }
    }

    /** One for each record, or only one if it holds for the whole message. */
    List<Naming> namesOf(Message message) {
        if (decoder == null) {
            Naming named = nameOf(new Decoded.Fields(new Object[width]), message);
            return List.of(named.name() == null && message.value() == null ? namelessTombstone(message) : named);
        }
        if (message.value() == null) {
            return List.of(namelessTombstone(message));
        }
        List<Decoded> records = limit.decode(decoder, message.payload());
        List<Naming> names = new ArrayList<>(records.size());
        for (Decoded record : records) {
            if (record instanceof Decoded.Fields fields) {
                names.add(nameOf(fields, message));
            } else {
                names.add(record instanceof Rejection why ? Naming.rejected(why) : namelessTombstone(message));
            }
        }
        return names;
    }

    private Naming namelessTombstone(Message message) {
        return rule.upserts() && (!rule.enveloped() || message.followsAGap()) ? NAMELESS_DELETE : Naming.PASSED_OVER;
    }

    private Naming nameOf(Decoded.Fields record, Message message) {
        @Nullable Object[] row = record.values();
        for (int index = 0; index < rule.metadata().size(); index++) {
            row[rule.fields().size() + index] =
                    MetadataValues.of(rule.metadata().get(index), message, record);
        }
        UTF8String name;
        try {
            name = text.apply(new GenericInternalRow(row));
        } catch (Exception | StackOverflowError e) {
            return Naming.rejected(
                    Rejection.Cause.EXPRESSION_FAILED.because("spec.route.by fails: " + RowTest.cause(e)));
        }
        return name == null ? NULL_NAME : checked(name);
    }

    private Naming checked(UTF8String name) {
        Naming found = known.get(name);
        if (found != null) {
            return found;
        }
        Optional<String> flaw = TableNames.flawIn(name.toString());
        if (flaw.isPresent()) {
            return noTable("spec.route.by gives " + flaw.get() + "; mend it, and redrive");
        }
        if (known.size() == MAX_CACHED_NAMES) {
            known.clear();
        }
        return known.computeIfAbsent(name.copy(), first -> new Naming(first.toString(), null));
    }

    private static Naming noTable(String why) {
        return Naming.rejected(Rejection.Cause.NO_TABLE.because(why));
    }
}
