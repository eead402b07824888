package dev.weir.api.validation;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;

/** Checks upsert mode against the other blocks of the spec. */
record UpsertRules(Problems problems) {
    void check(PipelineSpec spec) {
        UpsertSpec upsert = spec.upsert();
        problems.addIf(
                spec.source().debezium() != null && !spec.source().hasEnvelope() && spec.mode() != Mode.UPSERT,
                "spec.source.debezium",
                "needs envelope debezium or upsert mode; set one, or remove it");
        problems.addIf(
                !spec.source().debeziumOptions().hasValidPlaceholder(),
                "spec.source.debezium.unavailableValue",
                "must have pairs of hexadecimal digits after hex:; copy it from the connector");
        if (upsert == null || spec.mode() != Mode.UPSERT) {
            problems.addIf(upsert != null, "spec.upsert", "needs upsert mode; set mode to upsert, or remove it");
            return;
        }
        problems.addIf(
                spec.dedupe() != null, "spec.dedupe", "does nothing in upsert mode; use upsert.version, or remove it");
        problems.addIf(
                upsert.version() != null && upsert.onDelete() == UpsertSpec.OnDelete.REMOVE,
                "spec.upsert.onDelete",
                "cannot be remove with a version, as an older change could bring a removed row back; use mark");
        problems.addIf(
                upsert.keys().isEmpty() && spec.source().files() != null,
                "spec.upsert",
                "needs keys, as files have no message keys; add them");
        problems.addIf(
                !spec.mayRedrive()
                        && spec.deadLetter().redrive() > 0
                        && spec.tables().isEmpty(),
                "spec.deadLetter.redrive",
                "needs upsert.version in upsert mode, or an old change would replace a newer row; send the changes again instead");
        problems.addIf(
                spec.sink().parquet() != null,
                "spec.sink.parquet",
                "cannot upsert, as its files never change; use delta, iceberg, jdbc or kafka");
        problems.addIf(
                spec.sink().kinds().values().stream()
                        .anyMatch(kind -> !kind.keys().isEmpty()),
                "spec.sink",
                "takes its keys from upsert.keys in upsert mode; move them there");
        for (int index = 0; index < upsert.columns().size(); index++) {
            ColumnSpec column = upsert.columns().get(index);
            problems.addIf(
                    (column.renamedFrom() == null) == (column.fill() == null),
                    "spec.upsert.columns[" + index + "]",
                    "needs either renamedFrom or fill; give one of them");
        }
    }
}
