package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.engine.driver.Driver;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.spark.sql.SparkSession;

/** A pipeline with a topic and a volume of its own, run by the real driver in this JVM or as a process. */
public final class LocalPipeline {
    public final Path volume;
    public final String topic;
    private final Path directory;
    private final ByteArrayOutputStream console = new ByteArrayOutputStream();
    private PipelineYaml yaml;
    /** For the drivers in this JVM. */
    Endpoints endpoints = Endpoints.OF_THE_SPEC;

    /** The topic is named, and not yet created. */
    public LocalPipeline(Path directory, PipelineYaml example) {
        this(directory, example, Services.uniqueName(example.name()));
    }

    private LocalPipeline(Path directory, PipelineYaml example, String topic) {
        this.topic = topic;
        this.directory = directory;
        this.volume = directory.resolve(topic);
        this.yaml = example.named(topic)
                .with("source: {kafka: {bootstrapServers: '%s', topic: %s}}"
                        .formatted(Services.broker().bootstrapServers(), topic));
    }

    private LocalPipeline(LocalPipeline original, Path volume, PipelineYaml yaml) {
        this.topic = original.topic;
        this.directory = original.directory;
        this.volume = volume;
        this.yaml = yaml;
    }

    public LocalPipeline onAnotherVolume() {
        return new LocalPipeline(this, directory.resolve(Services.uniqueName("volume")), yaml);
    }

    /** The same spec with a new topic of one partition, whose name is also that of the pipeline and of its volume. */
    public LocalPipeline onTopic(String name) {
        return onTopic(name, 1);
    }

    public LocalPipeline onTopic(String name, int partitions) {
        Services.topics().create(name, partitions);
        return new LocalPipeline(directory, yaml, name);
    }

    public LocalPipeline renamed(String name) {
        return new LocalPipeline(this, volume, yaml.named(name));
    }

    public static LocalPipeline of(Path directory, String example, int partitions) {
        var pipeline = new LocalPipeline(directory, PipelineYaml.example(example));
        Services.topics().create(pipeline.topic, partitions);
        return pipeline;
    }

    /** Appends {@code id long, at timestamp} to Parquet in {@code out}, until edited. */
    public static LocalPipeline plain(Path directory, int partitions) {
        return of(directory, "orders", partitions).edit("""
                source: {schema: 'id long, at timestamp', kafka: {consumerGroup: null, startAt: null}}
                transform: null
                sink: {parquet: {path: out, partitionBy: null}}
                trigger: {interval: 100ms, maxRecords: null}
                """);
    }

    /** Upserts Debezium's changes from a topic, which the caller creates, into Delta in {@code out}. */
    public static LocalPipeline following(Path directory, String changes) {
        return new LocalPipeline(directory, PipelineYaml.example("accounts"))
                .edit("{source: {kafka: {topic: %s}}, sink: {delta: {path: out}}, trigger: {maxRecords: 50}}"
                        .formatted(changes));
    }

    /** The same with a topic of its own. */
    public static LocalPipeline following(Path directory, int partitions) {
        return of(directory, "accounts", partitions).edit("{sink: {delta: {path: out}}, trigger: {interval: 100ms}}");
    }

    /** Records for {@link #plain}, each one second after the one before. */
    public static List<String> ids(int first, int last) {
        return IntStream.rangeClosed(first, last)
                .mapToObj(id -> "{\"id\":%d,\"at\":%d}".formatted(id, 1_700_000_000 + id))
                .toList();
    }

    public LocalPipeline edit(String patch) {
        yaml = yaml.with(patch);
        return this;
    }

    public void send(String... values) {
        send(List.of(values));
    }

    public void send(List<String> values) {
        Services.topics().send(topic, values);
    }

    public boolean upserts() {
        return parsed(yaml).spec().upsert() != null;
    }

    /** Each key is followed by its value, or by null for a tombstone. */
    public void sendKeyed(String... keysAndValues) {
        Services.topics()
                .send(IntStream.range(0, keysAndValues.length / 2)
                        .mapToObj(pair -> new ProducerRecord<>(
                                topic,
                                keysAndValues[2 * pair].getBytes(UTF_8),
                                keysAndValues[2 * pair + 1] == null
                                        ? null
                                        : keysAndValues[2 * pair + 1].getBytes(UTF_8)))
                        .toList());
    }

    public String group() {
        return parsed(yaml).consumerGroup();
    }

    /** A session in the context that this JVM's drivers share. */
    public SparkSession spark() {
        return SparkSessions.open(parsed(yaml).spec(), ExecutorSetup.NONE, Optional.empty());
    }

    /** Runs to the end of the input, which must succeed. */
    public Progress runOnce() {
        DriverReport outcome = tryOnce();
        assertThat(outcome.situation().reason())
                .as(outcome.situation().message())
                .isEqualTo(Reason.COMPLETED);
        return outcome.progress();
    }

    /** Runs into a stall, and returns its message. */
    public String stall(Reason reason) {
        Situation end = tryOnce().situation();
        assertThat(end.reason()).as(end.message()).isEqualTo(reason);
        return end.message();
    }

    /** Makes the edits that a message spells out as "set spec.FIELD to VALUE", for these fields. */
    public LocalPipeline follow(String message, String... fields) {
        for (String field : fields) {
            Matcher remedy = Pattern.compile("spec\\." + Pattern.quote(field) + "(?: to|:) (\\{.*?}}|\\S*[^\\s.,;])")
                    .matcher(message);
            assertThat(remedy.find()).as("%s in: %s", field, message).isTrue();
            edit("{" + field.replace(".", ": {") + ": " + remedy.group(1) + "}".repeat(field.split("\\.").length));
        }
        return this;
    }

    /** As retention does, in the first partition. */
    public void trimBefore(long offset) {
        Unchecked.get(() -> Services.topics()
                .admin()
                .deleteRecords(Map.of(new TopicPartition(topic, 0), RecordsToDelete.beforeOffset(offset)))
                .all()
                .get());
    }

    public void remove(String path) {
        Unchecked.run(() -> DurableFiles.deleteTree(volume.resolve(path)));
    }

    /** The reason and the message of each. */
    public List<String> letters() {
        return deadLetters().stream()
                .map(letter -> letter.get("reason").asText() + ": "
                        + letter.get("message").asText())
                .toList();
    }

    public DriverReport tryOnce() {
        return driver(yaml.with("trigger: {once: true}")).run();
    }

    public RunningDriver start() {
        Driver driver = driver(yaml);
        return new RunningDriver(driver, CompletableFuture.supplyAsync(driver::run, task -> new Thread(task).start()));
    }

    public List<String> command(Object... options) {
        return commandOf(Project.ROOT, options);
    }

    public List<String> commandOf(Path checkout, Object... options) {
        return Project.weirOf(checkout, onTheVolume("run", options));
    }

    private Object[] onTheVolume(String command, Object... options) {
        return ArrayUtils.addAll(new Object[] {command, file(), "--dir", volume, "--secrets", secrets()}, options);
    }

    public void secret(String name, String username, String password) {
        secret(name, Map.of("username", username, "password", password + "\n"));
    }

    public void secret(String name, Map<String, String> keys) {
        keys.forEach((key, value) ->
                Unchecked.run(() -> DurableFiles.write(secrets().resolve(name).resolve(key), value.getBytes(UTF_8))));
    }

    private Path secrets() {
        return directory.resolve("secrets");
    }

    /** Runs the pipeline as a process, and kills it with SIGKILL once the batch is planned. */
    public void killDuringBatch(int batch) {
        try (Child driver = Child.start(command())) {
            driver.awaitWhileAlive(() -> Files.exists(volume.resolve("checkpoint/0/offsets/" + batch)));
            assertThat(driver.kill().exitCode()).isEqualTo(137);
        }
    }

    public Path file() {
        return yaml.writeTo(directory);
    }

    /** Runs a {@code weir} command on the volume, and returns its output. */
    public String weir(String... arguments) {
        Child.Result result = WeirCommand.execute(Stream.concat(Arrays.stream(arguments), Stream.of("--dir", volume))
                .toArray());
        assertThat(result.exitCode()).as(result.err()).isZero();
        return result.out();
    }

    /** The report of an audit, which must end with this code. */
    public String audit(int exitCode, Object... options) {
        Child.Result result = WeirCommand.execute(onTheVolume("audit", options));
        assertThat(result.exitCode()).as(result.out() + result.err()).isEqualTo(exitCode);
        return result.out() + result.err();
    }

    public List<String> keysOutOfDate() {
        return weir("dead-letters", "--cause").lines().skip(1).toList();
    }

    public JsonNode status() {
        return Unchecked.get(() -> Json.MAPPER.readTree(weir("status", "-o", "json")));
    }

    public Path output() {
        return volume.resolve(yaml.spec().at("/sink/parquet/path").asText());
    }

    /** Queries the table {@code output} with DuckDB. */
    public List<String> query(String sql) {
        return DuckDb.lines(output(), sql);
    }

    /** The count of rows and of distinct ids, and the least and greatest id. */
    public String idSummary() {
        return String.join("", query("SELECT count(*), count(DISTINCT id), min(id), max(id) FROM output"));
    }

    public List<String> console() {
        return console.toString(UTF_8).lines().toList();
    }

    public List<JsonNode> deadLetters() {
        List<JsonNode> letters = new ArrayList<>();
        Unchecked.run(() -> {
            for (Path file : DurableFiles.list(volume.resolve("dead-letters"))) {
                if (file.toString().endsWith(".jsonl")) {
                    Json.MAPPER
                            .readerFor(JsonNode.class)
                            .<JsonNode>readValues(file.toFile())
                            .forEachRemaining(letters::add);
                }
            }
        });
        return letters;
    }

    /** The messages of the dead letters that the sink refused. */
    public List<String> refusals() {
        return deadLetters().stream()
                .filter(letter -> letter.get("reason").asText().equals("Refused"))
                .map(letter -> letter.get("message").asText())
                .toList();
    }

    private Driver driver(PipelineYaml manifest) {
        return new Driver(
                parsed(manifest),
                new ComponentFactory(
                                new Volume(volume),
                                new Secrets(secrets().toString()),
                                new PrintStream(console, true, UTF_8))
                        .withEndpoints(endpoints),
                Clock.systemUTC());
    }

    private static Pipeline parsed(PipelineYaml manifest) {
        return Manifests.parse(manifest.text("default")).get(0).pipeline();
    }
}
