package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Unchecked;
import java.net.URLDecoder;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads every row of a sink as JSON, with no code of Weir's or Spark's, and with no knowledge of the pipeline. */
public record SinkReader(Destination sink, LocalPipeline pipeline) {
    private static final Pattern JSON_TOKEN = Pattern.compile("\"(?:[^\"\\\\]++|\\\\.)*+\"|(-?[0-9][0-9.eE+-]*)");
    private static final Pattern DUCKDB_LEAF =
            Pattern.compile("(?<![\"\\w])(?!STRUCT|MAP)(DECIMAL\\([0-9,]+\\)|[A-Z]{4,}( WITH TIME ZONE)?)");

    /** Numbers come as their text, so that no digit and no sign is lost. */
    public static JsonNode parse(String json) {
        return Unchecked.get(() -> Json.MAPPER.readTree(JSON_TOKEN
                .matcher(json)
                .replaceAll(token ->
                        Matcher.quoteReplacement(token.group(1) == null ? token.group() : '"' + token.group() + '"'))));
    }

    /** Of a topic with keys, what compaction would leave. */
    public List<JsonNode> rows() {
        Path out = pipeline.volume.resolve("out");
        return switch (sink) {
            case PARQUET ->
                parquetFiles(out)
                        .flatMap(file -> rowsOf(file, folderValues(out.relativize(file))))
                        .toList();
            case DELTA ->
                DeltaReader.liveFiles(out).entrySet().stream()
                        .flatMap(file -> rowsOf(file.getKey(), nullIfEmpty(file.getValue())))
                        .toList();
            case ICEBERG ->
                rowsOf(IcebergReader.at(out).save(pipeline.volume.resolve("scanned")), Json.MAPPER.createObjectNode())
                        .toList();
            case JDBC ->
                Services.database()
                        .lines("SELECT to_json(t) FROM " + Destination.place(pipeline)
                                + " t, set_config('intervalstyle', 'iso_8601', true)")
                        .stream()
                        .map(SinkReader::parse)
                        .toList();
            case KAFKA -> compacted(Destination.place(pipeline));
        };
    }

    static List<JsonNode> compacted(String topic) {
        Map<Object, JsonNode> last = new LinkedHashMap<>();
        var records = Services.topics().read(topic);
        Iterator<String> values = EncodedTopic.values(records).iterator();
        for (var record : records) {
            String value = values.next();
            last.put(
                    record.key() == null ? new Object() : ByteBuffer.wrap(record.key()),
                    value == null ? null : parse(value));
        }
        return last.values().stream().filter(Objects::nonNull).toList();
    }

    /** JSON holds bytes in Base64, PostgreSQL shows them in hexadecimal, and DuckDB escapes some. */
    public byte[] bytes(String text) {
        if (sink != Destination.KAFKA && sink != Destination.JDBC) {
            return Pattern.compile("\\\\x(..)")
                    .matcher(text)
                    .replaceAll(escape ->
                            Matcher.quoteReplacement(Character.toString(HexFormat.fromHexDigits(escape.group(1)))))
                    .getBytes(ISO_8859_1);
        }
        return text.startsWith("\\x")
                ? HexFormat.of().parseHex(text.substring(2))
                : Base64.getDecoder().decode(text);
    }

    private static Stream<Path> parquetFiles(Path directory) {
        return Unchecked.get(() -> {
            try (Stream<Path> tree = Files.walk(directory)) {
                return tree.filter(file -> file.toString().endsWith(".parquet")).toList().stream();
            }
        });
    }

    /** DuckDB would take some characters of a folder's name for a glob, so it reads a copy. */
    private Stream<JsonNode> rowsOf(Path file, ObjectNode partition) {
        Path copy = Unchecked.get(
                () -> Files.copy(file, pipeline.volume.resolve("copy"), StandardCopyOption.REPLACE_EXISTING));
        String table = "read_parquet('" + copy + "') t";
        String type = DuckDb.query("SELECT typeof(t) FROM " + table + " LIMIT 1").stream()
                .map(row -> row.get(0))
                .findFirst()
                .orElse("VARCHAR");
        return DuckDb.query("SELECT to_json(CAST(t AS "
                        + DUCKDB_LEAF.matcher(type).replaceAll("VARCHAR") + ")) FROM " + table)
                .stream()
                .map(row -> ((ObjectNode) parse(row.get(0))).setAll(partition));
    }

    private static ObjectNode folderValues(Path file) {
        ObjectNode values = Json.MAPPER.createObjectNode();
        for (int level = 0; level < file.getNameCount() - 1; level++) {
            String[] parts = file.getName(level).toString().replace("+", "%2B").split("=", 2);
            values.put(
                    URLDecoder.decode(parts[0], UTF_8),
                    parts[1].equals("__HIVE_DEFAULT_PARTITION__") ? null : URLDecoder.decode(parts[1], UTF_8));
        }
        return values;
    }

    /** As Delta's protocol says. */
    private static ObjectNode nullIfEmpty(JsonNode values) {
        ObjectNode read = Json.MAPPER.createObjectNode();
        values.forEachEntry((name, value) -> read.set(name, value.asText().isEmpty() ? NullNode.getInstance() : value));
        return read;
    }
}
