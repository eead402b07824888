package dev.weir.runtime.output.kafka;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TopicFormat;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.encoding.RowEncoder;
import dev.weir.runtime.output.encoding.Subjects;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;

/** Turns one output's rows into the records of the sink's topic, and their values back into JSON. Making one asks the registry, if there is one. */
final class TopicCodec {
    private final StructType columns;
    private final KafkaRecords records;
    private final StoredValues stored;

    /** See {@link Subjects} for {@code registers}. Throws a {@link Failure} if no row could be written. */
    TopicCodec(SinkSpec.Kafka spec, Output output, ConnectorContext context, boolean registers) {
        PipelinePlan plan = context.plan();
        StructType schema = output.schema();
        var subjects = new Subjects(spec, plan.zone(), context.secrets(), registers);
        Optional<StructType> key = keyOf(output);
        this.columns = output.columns();
        this.stored = new StoredValues(spec, plan.timeZone(), context.secrets());
        Map<String, Integer> headers = new TreeMap<>();
        spec.headers()
                .forEach((name, column) -> headers.put(
                        name,
                        schema.fieldIndex(
                                Structs.find(schema, column).orElseThrow().name())));
        // An upsert reads its rows back from the values alone.
        List<String> writtenElsewhere = plan.mergesChanges()
                ? List.of()
                : Stream.concat(spec.keys().stream(), spec.headers().values().stream())
                        .toList();
        RowEncoder.Factory values = spec.format() == TopicFormat.JSON
                ? RowEncoder.ofJson(columns, plan.timeZone())
                : subjects.values(columns, writtenElsewhere);
        this.records = new KafkaRecords(
                schema,
                plan.timeZone(),
                values,
                key.map(fields -> spec.formatOfKeys() == TopicFormat.JSON
                                ? RowEncoder.ofPlainKey(fields, plan.timeZone())
                                : subjects.keys(fields))
                        .orElse(null),
                headers);
    }

    static Optional<StructType> keyOf(Output output) {
        return Structs.find(output.schema(), Query.KEY).map(key -> (StructType) key.dataType());
    }

    KafkaRecords records() {
        return records;
    }

    StoredValues stored() {
        return stored;
    }

    /** The output's columns in a value, as JSON. */
    String rowIn(byte[] value) throws IOException {
        return stored.render(value, columns);
    }
}
