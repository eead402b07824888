package dev.weir.e2e.local.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Metrics;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.WeirCommand;
import java.io.StringWriter;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.logging.log4j.core.config.LoggerConfig;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Plants a marker in every field, key and header, and causes each kind of failure. The marker must be on the volume, and in nothing that is
 * shown without it. The operator words its Events from the same report.
 */
class LeakDrill extends LocalTest {
    private static final String SCHEMA =
            "id string, text string, n int, at timestamp, tags map<string,int>, user struct<age:int>";
    private static final String WINDOWS =
            "mode: aggregate, watermark: {column: at, delay: 1s, idleTimeout: 1ms}, aggregate: {window: {size: 1m}, groupBy: [text], metrics: [%s]}";
    private static final String GOOD = "{'id':'@1','text':'@','n':1,'at':1700000000,'tags':{'@':1}}";

    private final String marker = "mk" + Long.toHexString(new Random(Long.getLong("weir.seed", 1)).nextLong());
    private final StringWriter log = new StringWriter();
    private final WriterAppender appender =
            WriterAppender.newBuilder().setName("leaks").setTarget(log).build();
    private final LoggerConfig root =
            ((LoggerContext) LogManager.getContext(false)).getConfiguration().getRootLogger();

    /** In its messages, {@code @} stands for the marker. The table's columns, if there are any, are made first. */
    record Trouble(String name, Destination sink, String columns, String spec, Reason end, List<String> messages) {
        Trouble(String name, String spec, Reason end, String... messages) {
            this(name, Destination.PARQUET, "", spec, end, List.of(messages));
        }

        static Trouble refused(String name, Destination sink, String columns, String spec) {
            return new Trouble(name, sink, columns, spec, Reason.COMPLETED, List.of(GOOD, GOOD));
        }

        @Override
        public String toString() {
            return name;
        }
    }

    static Stream<Trouble> inTheInput() {
        String[] bad = {
            "{'id':'@','n':'@'}",
            "{'id':'@','at':'@'}",
            "{'id':'@','tags':{'@':'@'}}",
            "{'id':'@','user':'@'}",
            "{'id':@}",
            "@",
            "['@']",
            "{'id':'@','id':'@' @"
        };
        return Stream.concat(
                Stream.of(bad)
                        .map(message -> new Trouble(
                                message,
                                "",
                                Reason.ALL_RECORDS_REJECTED,
                                Collections.nCopies(20, message).toArray(String[]::new))),
                Stream.of(
                        new Trouble(
                                "a run of rejections",
                                "deadLetter: {stallAfter: 0}",
                                Reason.COMPLETED,
                                Collections.nCopies(20, bad[0]).toArray(String[]::new)),
                        new Trouble("CSV", "source: {format: csv}", Reason.COMPLETED, "@,@,@,@,@,@", "@,'@", "@,@"),
                        new Trouble(
                                "a check that rejects",
                                "checks: [{name: c, require: int(text) > 0}]",
                                Reason.COMPLETED,
                                GOOD),
                        new Trouble(
                                "a check that stops",
                                "checks: [{name: c, require: int(_key) > 0, onFail: stop}]",
                                Reason.CHECK_FAILED,
                                GOOD),
                        new Trouble(
                                "a change that stalls",
                                "mode: upsert, upsert: {keys: [id]}, sink: {parquet: null, console: {}}",
                                Reason.CHANGE_MISSED,
                                "{'id':'@','n':'@'}"),
                        new Trouble(
                                "a missing key",
                                "mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1s}",
                                Reason.COMPLETED,
                                "{'text':'@'}")));
    }

    static Stream<Trouble> inTheQuery() {
        return Stream.concat(
                Stream.of(
                                "int(text)",
                                "raise_error(_key) IS NULL",
                                "to_timestamp(_headers['h'], 'yyyy')",
                                "from_json(text, 'a int')",
                                "regexp_extract(id, concat('(', text))")
                        .map(expression -> new Trouble(
                                expression,
                                "transform: {select: [\"" + expression + " AS x\"]}",
                                Reason.COMPLETED,
                                GOOD)),
                Stream.of(
                        new Trouble(
                                "lenient",
                                "transform: {select: [int(text) AS x], onError: lenient}",
                                Reason.COMPLETED,
                                GOOD),
                        new Trouble(
                                "stop",
                                "transform: {where: int(text) > 0, onError: stop}",
                                Reason.EXPRESSION_FAILED,
                                GOOD),
                        new Trouble("a metric", WINDOWS.formatted("int(max(text)) AS x"), Reason.COMPLETED, GOOD)));
    }

    static Stream<Trouble> inTheSink() {
        return Stream.of(
                Trouble.refused("a check in PostgreSQL", Destination.JDBC, "id text, text text CHECK (text = '')", ""),
                Trouble.refused("a unique index", Destination.JDBC, "id text UNIQUE", ""),
                Trouble.refused("a parser in PostgreSQL", Destination.JDBC, "text uuid", ""),
                Trouble.refused("a null in PostgreSQL", Destination.JDBC, "id text, \"user\" jsonb NOT NULL", ""),
                Trouble.refused(
                        "a missed change",
                        Destination.JDBC,
                        "id text PRIMARY KEY, text int",
                        "mode: upsert, upsert: {keys: [id], onMissedChange: continue}"),
                Trouble.refused("a type in Iceberg", Destination.ICEBERG, "id string, text int", ""),
                Trouble.refused("a type in Delta", Destination.DELTA, "id string, text date", ""),
                Trouble.refused(
                        "a folder's name",
                        Destination.PARQUET,
                        "",
                        "transform: {select: [id, 'repeat(text, 99) AS p']}, sink: {parquet: {partitionBy: [p]}}"),
                Trouble.refused(
                        "a message's size",
                        Destination.KAFKA,
                        "",
                        "transform: {select: ['repeat(text, 2000000) AS p']}"));
    }

    @BeforeEach
    void listen() {
        appender.start();
        Configurator.setLevel("dev.weir", Level.INFO);
        root.addAppender(appender, null, null);
    }

    @AfterEach
    void stopListening() {
        root.removeAppender(appender.getName());
        Configurator.setLevel("dev.weir", Level.ERROR);
    }

    @ParameterizedTest
    @MethodSource({"inTheInput", "inTheQuery", "inTheSink"})
    void noValueShowsWithoutTheVolume(Trouble trouble) {
        LocalPipeline pipeline = trouble.sink()
                .attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: '" + SCHEMA + "'}")
                .edit("{" + trouble.spec() + "}");
        createTable(pipeline, trouble);
        byte[] planted = marker.getBytes(UTF_8);
        Services.topics()
                .send(trouble.messages().stream()
                        .map(message -> new ProducerRecord<>(
                                pipeline.topic,
                                0,
                                planted,
                                message.replace("@", marker).replace('\'', '"').getBytes(UTF_8),
                                List.of(new RecordHeader("h", planted), new RecordHeader(marker, planted))))
                        .toList());

        DriverReport end = pipeline.tryOnce();

        assertThat(end.situation().reason()).as(end.toString()).isEqualTo(trouble.end());
        String metrics = new Metrics(Instant.now())
                .add("default", "p", PipelineStatus.NONE.next(1, end.situation(), end.progress(), Instant.now()))
                .toString();
        String shown = String.join(
                "\n",
                Json.write(end),
                end.asTerminationMessage(),
                pipeline.weir("status"),
                pipeline.weir("status", "-o", "json"),
                metrics,
                log.toString());
        assertThat(shown).doesNotContainIgnoringCase(marker);
        assertThat(trouble.end() == Reason.COMPLETED ? log.toString() : "Committed")
                .contains("Committed");
        if (!trouble.name().equals("lenient")) {
            Matcher command = Pattern.compile("weir (dead-letters --dir [\\w./-]+( --cause)?)")
                    .matcher(end.situation().message() + Json.write(end.progress()));
            assertThat(command.find()).as(shown).isTrue();
            assertThat(WeirCommand.execute((Object[]) command.group(1).split(" "))
                            .out())
                    .contains(marker);
        }
    }

    private static void createTable(LocalPipeline pipeline, Trouble trouble) {
        switch (trouble.columns().isEmpty() ? Destination.PARQUET : trouble.sink()) {
            case JDBC ->
                Services.database()
                        .execute("CREATE TABLE " + Destination.place(pipeline) + " (" + trouble.columns() + ")");
            case ICEBERG -> ForeignIceberg.of(pipeline).create(trouble.columns(), Map.of());
            case DELTA -> ForeignDelta.of(pipeline).create(trouble.columns(), Map.of());
            case PARQUET, KAFKA -> {}
        }
    }
}
