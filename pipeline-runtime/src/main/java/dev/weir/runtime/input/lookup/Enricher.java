package dev.weir.runtime.input.lookup;

import dev.weir.api.spec.LookupSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.expression.RowTest;
import dev.weir.runtime.spark.row.ValueCast;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.commons.io.IOUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Fills in the structs of the lookups, for the records of one slice. */
public final class Enricher implements Closeable {
    private final List<Step> steps = new ArrayList<>();

    /** The structs that the last record lacks, and does not need because {@code transform.where} drops it. */
    private final BitSet waived = new BitSet();

    private record Step(
            LookupRule rule,
            Function<InternalRow, UnsafeRow> keyOf,
            BitSet keyFields,
            LookupReader table,
            LookupTally tally) {}

    public Enricher(List<LookupRule> rules, LookupFiles files, Instant now) throws IOException {
        for (LookupRule rule : rules) {
            List<String> names = files.byLookup().get(rule.name());
            if (names != null) {
                rule.filters().forEach(filter -> filter.prepare(now));
                steps.add(new Step(
                        rule,
                        rule.key().compile(),
                        rule.key().columns(),
                        new LookupReader(Path.of(files.folder()), names),
                        new LookupTally(rule.name())));
            }
        }
    }

    /**
     * Returns null if the record may go on.
     *
     * @param unchanged the fields whose values the change has left out
     * @param dropped the fields that the source's table no longer has
     * @param needsRows false for a delete, which may have nothing but its own key. It gets the rows that there are, and is not counted.
     */
    public @Nullable Rejection enrich(
            GenericInternalRow record, BitSet unchanged, BitSet dropped, boolean needsRows, Message message)
            throws IOException {
        waived.clear();
        for (int index = 0; index < steps.size(); index++) {
            Step step = steps.get(index);
            Rejection rejection =
                    step.keyFields().intersects(unchanged) || step.keyFields().intersects(dropped)
                            ? Rejection.Cause.NULL_FIELD.because(
                                    "the key of the lookup " + step.rule().name()
                                            + " needs a field that the source has dropped or left out as unchanged; choose another, or set the source table to REPLICA IDENTITY FULL")
                            : enrich(step, record, needsRows, message);
            if (rejection != null && needsRows) {
                return rejection;
            }
        }
        return null;
    }

    /** The columns of the last record that no check can judge. */
    public BitSet unknownColumns(BitSet unchanged) {
        if (waived.isEmpty()) {
            return unchanged;
        }
        waived.or(unchanged);
        return waived;
    }

    private @Nullable Rejection enrich(Step step, GenericInternalRow record, boolean needsRow, Message message)
            throws IOException {
        LookupRule rule = step.rule();
        UnsafeRow key;
        try {
            key = step.keyOf().apply(record);
        } catch (Exception | StackOverflowError e) {
            String cause = RowTest.cause(e);
            return waives(rule, record)
                    ? null
                    : Rejection.Cause.EXPRESSION_FAILED.because(
                            "the key of the lookup " + rule.name() + " fails: " + cause);
        }
        byte[] row = key.anyNull() ? null : step.table().get(key);
        if (row == null) {
            return needsRow && !waives(rule, record) ? miss(step, key, message) : null;
        }
        record.update(rule.column(), LookupFile.rowOf(row, rule.shape().value().size()));
        if (needsRow) {
            step.tally().hit();
        }
        return null;
    }

    /** With {@code onMissing: stop} the record is rejected too. The driver stalls only once it has asked the table afresh. */
    private static @Nullable Rejection miss(Step step, UnsafeRow key, Message message) {
        LookupRule rule = step.rule();
        Supplier<String> why = () -> key.anyNull()
                ? "the key of the lookup " + rule.name() + " is null, or is a value that its column cannot hold"
                : "the lookup " + rule.name() + " has no row with "
                        + describe(rule.shape().key(), key);
        step.tally().miss(key.anyNull() ? null : key, () -> message.place() + " " + why.get());
        return rule.onMissing() == LookupSpec.OnMissing.KEEP ? null : Rejection.Cause.LOOKUP_MISSED.because(why.get());
    }

    private boolean waives(LookupRule rule, InternalRow record) {
        waived.set(rule.column(), isFilteredOut(rule, record));
        return waived.get(rule.column());
    }

    private static boolean isFilteredOut(LookupRule rule, InternalRow record) {
        try {
            return rule.filters().stream().anyMatch(filter -> !filter.holds(record));
        } catch (Exception | StackOverflowError e) {
            return false;
        }
    }

    /** A key for a message, such as "id 7". */
    public static String describe(StructType columns, InternalRow key) {
        var text = new StringJoiner(" and ");
        for (int index = 0; index < columns.size(); index++) {
            StructField column = columns.fields()[index];
            Object value = key.get(index, column.dataType());
            boolean plain = column.dataType() instanceof NumericType || column.dataType() instanceof StringType;
            Object shown = plain
                    ? value
                    : ValueCast.toText(column.dataType(), ZoneOffset.UTC).apply(value);
            text.add(Sensitive.of(
                    column.name() + " " + Sensitive.revealed(Mismatch.quote(String.valueOf(shown))),
                    "that " + column.name()));
        }
        return text.toString();
    }

    public List<LookupTally> tallies() {
        return steps.stream().map(Step::tally).toList();
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(steps.stream().map(Step::table).toArray(Closeable[]::new));
    }
}
