package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.table.TableInput;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Keeps a redrive from overwriting newer rows in a table with keys. A row that a later record has superseded is held back, and counts as written, like
 * any row that is replaced within its batch. If the order is unknown, the stored row stays and the redriven one is refused.
 */
record KeyedRedrive(PipelineComponents components, Route route, Fingerprint fingerprint, KeyLookup table) {
    private static final String UNORDERED =
            "the sink has a row of this key, and the source no longer tells which of the two is the later; send the record again if it is";

    private record Remaining(BatchRows rows, Receipt heldBack) implements TableInput {
        @Override
        public Receipt account(Receipt ofTheTable) {
            return heldBack.plus(ofTheTable);
        }
    }

    /** Aggregates and dedupe by version need no such step, because windows and versions order their rows. */
    static boolean isNeededBy(PipelineSpec spec, PipelinePlan plan) {
        return plan.changelog() == PipelinePlan.ChangelogMode.UPSERT
                && !plan.aggregates()
                && (spec.dedupe() == null || spec.dedupe().version() == null);
    }

    TableInput holdBackOlderRows(BatchRows batch, BatchPlan plan, Commit last) throws IOException {
        StructType schema = batch.schema();
        List<StructField> keys = route.output().keysIn(schema);
        Projection keyOf = Projection.ofKey(schema, keys);
        Spool.Content rows = batch.context().scratch().changes().hold(batch.rows(), schema);
        Set<UnsafeRow> all = new HashSet<>();
        rows.forEach((row, index) -> all.add(keyOf.apply(row).copy()));
        Map<UnsafeRow, LaterRecords.Latest> latest = all.isEmpty()
                ? Map.of()
                : new LaterRecords(
                                components,
                                route,
                                fingerprint,
                                last,
                                requireNonNull(plan.redrive()),
                                plan.lookupsOrNone())
                        .latestOf(all, keys);

        List<InternalRow> inDoubt = new ArrayList<>();
        rows.forEach((row, index) -> {
            if (latest.get(keyOf.apply(row)) != LaterRecords.Latest.REDRIVEN) {
                inDoubt.add(row);
            }
        });
        Set<UnsafeRow> stored = new HashSet<>();
        if (!inDoubt.isEmpty()) {
            table.find(
                    new Lookup(inDoubt, new StructType()),
                    (place, none) -> stored.add(keyOf.apply(inDoubt.get(place)).copy()));
        }

        var heldBack = new BitSet();
        RowJson json =
                RowJson.ofAnyText(route.output().columns(), components.plan().timeZone());
        try (var receipt = new ReceiptBuilder(batch.context().deadLetters().open("keys"))) {
            rows.forEach((row, index) -> {
                UnsafeRow key = keyOf.apply(row);
                heldBack.set(index, stored.contains(key));
                // Under dedupe the later record may have been a duplicate, and so have given no row.
                if (stored.contains(key)
                        && latest.containsKey(key)
                        && components.spec().dedupe() == null) {
                    receipt.written(1);
                } else if (stored.contains(key)) {
                    receipt.refused(json.render(row), OptionalLong.empty(), UNORDERED);
                }
            });
            return new Remaining(
                    new BatchRows(batch.context(), schema, rows.rows(components.spark(), heldBack, Integer.MAX_VALUE)),
                    receipt.build());
        }
    }
}
