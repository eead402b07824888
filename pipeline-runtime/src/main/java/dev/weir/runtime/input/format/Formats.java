package dev.weir.runtime.input.format;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.AvroSpec;
import dev.weir.api.spec.JsonSpec;
import dev.weir.api.spec.ProtobufSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TopicFormat;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.avro.AvroFormat;
import dev.weir.runtime.input.format.csv.CsvFormat;
import dev.weir.runtime.input.format.debezium.DebeziumFormat;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.json.JsonFormat;
import dev.weir.runtime.input.format.protobuf.ProtobufFormat;
import dev.weir.runtime.input.format.raw.RawFormat;
import java.time.ZoneId;

/** The only class that knows every format. */
public final class Formats {
    private Formats() {}

    public static Format of(SourceSpec source, ZoneId zone, Secrets secrets) {
        Format format = switch (source.format()) {
            case JSON ->
                new JsonFormat(
                        source.jsonOptions(),
                        zone,
                        secrets,
                        source.usesMessageSchema() || source.jsonOptions().registry() != null);
            case CSV -> new CsvFormat(source.csvOptions(), zone);
            case AVRO -> new AvroFormat(source.avro(), zone, secrets);
            case PROTOBUF -> new ProtobufFormat(requireNonNull(source.protobuf()), zone, secrets);
            case RAW -> new RawFormat();
        };
        return switch (source.envelope()) {
            case NONE -> format;
            case DEBEZIUM -> new DebeziumFormat(format, source.jsonOptions(), source.debeziumOptions(), zone);
        };
    }

    /** Plain JSON, with the default options. */
    public static Format ofJson(ZoneId zone) {
        return new JsonFormat(JsonSpec.DEFAULTS, zone, Secrets.NONE, false);
    }

    /** Avro or Protobuf, with the schemas of a registry. */
    public static Format ofRegistry(TopicFormat format, AvroSpec.Registry registry, ZoneId zone, Secrets secrets) {
        return format == TopicFormat.AVRO
                ? new AvroFormat(new AvroSpec(null, registry), zone, secrets)
                : new ProtobufFormat(new ProtobufSpec(registry, null, null), zone, secrets);
    }
}
