package dev.weir.e2e.local.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Release;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.CrashWorkload;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.local.support.UpsertModel;
import dev.weir.e2e.local.support.VolumeFixture;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A pipeline for each stored format that was added after the first release. The release that added it leaves it half done, and today's code finishes it. */
enum ReleaseScenario {
    ICEBERG_APPEND,
    ICEBERG_LATEST,
    ICEBERG_UPSERT,
    DELTA_UPSERT,
    BACKUP,
    REDRIVE,
    FILES,
    ICEBERG_MIGRATED,
    DELTA_MIGRATED;

    /** Iceberg names its files by absolute paths, so a fixture's volume must always lie at the same one. */
    private static final Path FOLDER = Path.of("/tmp/weir-fixtures");

    /** In a fixture, the folder that holds the objects of the backup's bucket. */
    private static final String BUCKET = "bucket";

    // The release's own names, whatever these are called today.
    private static final String PLAN = "dev.weir.runtime.engine.checkpoint.Checkpoint#plan";
    private static final String PREPARE = "dev.weir.runtime.engine.checkpoint.Checkpoint#prepare";
    private static final String COMMIT = "dev.weir.runtime.engine.checkpoint.Checkpoint#commit";

    /**
     * A pipeline whose topic is filled.
     *
     * @param begin is the release's part
     * @param bucket of the backup, or null
     */
    record Staged(LocalPipeline pipeline, Consumer<Release> begin, Runnable finishAndCheck, String bucket) {
        void save(VolumeFixture fixture) throws IOException {
            if (bucket != null) {
                Files.move(Services.objectStore().download(bucket), pipeline.volume.resolve(BUCKET));
            }
            fixture.save(pipeline);
        }

        void restore(VolumeFixture fixture) throws IOException {
            fixture.restore(pipeline);
            Path objects = pipeline.volume.resolve(BUCKET);
            try (Stream<Path> files = bucket == null ? Stream.empty() : Files.walk(objects)) {
                files.filter(Files::isRegularFile)
                        .forEach(file -> Services.objectStore()
                                .client
                                .putObject(bucket, objects.relativize(file).toString(), file.toFile()));
            }
        }
    }

    Release release() {
        return this == ICEBERG_MIGRATED || this == DELTA_MIGRATED ? Release.WITH_MIGRATIONS : Release.TAGGED;
    }

    VolumeFixture fixture() {
        return new VolumeFixture(release().fixture(word() + ".zip"));
    }

    private String word() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** With a fixed name and fixed partitions, the topic can be filled again to the same offsets. */
    Staged stage() throws IOException {
        Path directory = FOLDER.resolve(word());
        DurableFiles.deleteTree(directory);
        String topic = "released-" + word();
        return switch (this) {
            case ICEBERG_APPEND -> killed(directory, topic, CrashWorkload.APPEND, COMMIT);
            case ICEBERG_LATEST -> killed(directory, topic, CrashWorkload.LATEST, PREPARE);
            case ICEBERG_UPSERT, DELTA_UPSERT ->
                upserting(
                        LocalPipeline.following(directory, 1).onTopic(topic, UpsertModel.PARTITIONS),
                        this == DELTA_UPSERT ? Destination.DELTA : Destination.ICEBERG);
            case ICEBERG_MIGRATED, DELTA_MIGRATED ->
                migrating(
                        LocalPipeline.following(directory, 1).onTopic(topic),
                        this == DELTA_MIGRATED ? Destination.DELTA : Destination.ICEBERG);
            case BACKUP -> backedUp(directory, topic);
            case REDRIVE -> redriving(LocalPipeline.plain(directory, 1).onTopic(topic));
            case FILES -> readingFiles(LocalPipeline.plain(directory, 1).onTopic(topic));
        };
    }

    private static Staged killed(Path directory, String topic, CrashWorkload work, String at) {
        var stream = new ReleaseCase(Destination.ICEBERG, work, "rocksdb", at);
        LocalPipeline pipeline = stream.pipeline(directory).onTopic(topic);
        CrashInput input = stream.feed(pipeline);
        return new Staged(
                pipeline,
                release -> kill(release, pipeline, 6, at),
                () -> stream.finishAndCheck(pipeline, input),
                null);
    }

    static Staged upserting(LocalPipeline following, Destination sink) {
        LocalPipeline pipeline = sink.attach(following).edit("trigger: {maxRecords: 20}");
        var model = new UpsertModel(UpsertModel.Kind.MARK, new Random(28), pipeline);
        model.feed(80);
        // A later release plans its second batch twice, and extends it to the end of the topic.
        return new Staged(
                pipeline,
                release -> kill(release, pipeline, release.equals(Release.TAGGED) ? 4 : 3, COMMIT),
                () -> model.check(sink),
                null);
    }

    /** The release has converted, filled, renamed and dropped a column. It is killed between the two halves of a change of key. */
    static Staged migrating(LocalPipeline following, Destination sink) {
        LocalPipeline pipeline = sink.attach(following)
                .edit("{trigger: {maxRecords: 2}, upsert: {columns: [{name: title, renamedFrom: name}]}}");
        var source = new TableChanges(pipeline.topic, "id int32, name string, n int32, old string");
        source.read(1, "large", 7, "kept").read(2, "b", 8, "kept");
        source.alter("id int32, name string, n string, old string, rank int32 NOT NULL DEFAULT 100")
                .update(2, "b", "eight", "kept", 100);
        source.alter("id int32, name string, n string, rank int32 NOT NULL DEFAULT 100")
                .insert(3, "c", "nine", 1);
        source.alter("id int32, title string, n string, rank int32 NOT NULL DEFAULT 100")
                .update(3, "c", "ten", 2);
        source.move(1, 4, ChangeEvents.UNAVAILABLE, "7", 100);
        List<ProducerRecord<byte[], byte[]>> sent = source.send();
        return new Staged(
                pipeline,
                release -> {
                    Unchecked.run(() -> {
                        try (var driver = new HeldDriver(pipeline.commandOf(release.checkout()))) {
                            for (int batch = 0; batch < 3; batch++) {
                                driver.runTo(COMMIT);
                            }
                        }
                    });
                },
                () -> {
                    source.sendAgain(sent);
                    assertThat(pipeline.runOnce().records().read()).isEqualTo(2L * sent.size());
                    assertThat(sink.table(pipeline, "id", "title", "n", "old", "rank"))
                            .containsExactlyInAnyOrder("2 b eight kept 100", "3 c ten null 2", "4 large 7 kept 100");
                },
                null);
    }

    /** The backup is some batches behind the sink when the volume is lost. */
    private static Staged backedUp(Path directory, String topic) {
        var stream = new ReleaseCase(Destination.PARQUET, CrashWorkload.DEDUPE, "rocksdb", COMMIT);
        LocalPipeline pipeline = stream.pipeline(directory).onTopic(topic);
        BackedUp backup = BackedUp.of(pipeline, Destination.PARQUET, "1h");
        CrashInput input = stream.feed(pipeline);
        return new Staged(
                pipeline,
                release -> {
                    kill(release, pipeline, 8, COMMIT);
                    assertThat(backup.lastBatchInTheStore()).isBetween(0L, 6L);
                    backup.loseTheVolume();
                },
                () -> {
                    CrashWorkload.DEDUPE.finishAndCheck(pipeline, Destination.PARQUET, input);
                    assertThat(pipeline.runOnce().incidents())
                            .extracting(Incident::kind)
                            .containsOnly(Incident.Kind.RESTORED_FROM_BACKUP);
                },
                backup.bucket());
    }

    private static Staged redriving(LocalPipeline pipeline) {
        String mended = "{source: {schema: 'id int, price double'}, deadLetter: {redrive: 1}}";
        pipeline.edit("{source: {schema: 'id int, price int'}, trigger: {maxRecords: 6}}");
        pipeline.send(IntStream.range(0, 60)
                .mapToObj(id -> "{\"id\":%d,\"price\":%s}".formatted(id, id % 2 == 0 ? "1" : "1.5"))
                .toList());
        return new Staged(
                pipeline,
                release -> {
                    if (!release.equals(Release.TAGGED)) {
                        // A later release refuses to change the type of a column in a Parquet directory.
                        pipeline.edit("transform: {select: [id, CAST(price AS double) AS price]}");
                    }
                    Child.output(pipeline.commandOf(release.checkout(), "--once"), "");
                    kill(release, pipeline.edit(mended), 2, COMMIT);
                },
                () -> {
                    Progress end = pipeline.edit(mended).runOnce();
                    assertThat(end.records().summary()).isEqualTo("90 read, 30 rejected, 30 redriven, 60 written.");
                    assertThat(pipeline.idSummary()).isEqualTo("60 60 0 59");
                    assertThat(pipeline.deadLetters()).isEmpty();
                },
                null);
    }

    private static Staged readingFiles(LocalPipeline pipeline) {
        pipeline.edit("{source: {kafka: null, files: {path: in}}, trigger: {maxRecords: 10}}");
        return new Staged(
                pipeline,
                release -> {
                    Unchecked.run(() -> Files.write(
                            Files.createDirectories(pipeline.volume.resolve("in"))
                                    .resolve("a.json"),
                            LocalPipeline.ids(1, 30)));
                    kill(release, pipeline, 2, COMMIT);
                },
                () -> {
                    assertThat(pipeline.runOnce().records().summary()).isEqualTo("30 read, 30 written.");
                    assertThat(pipeline.idSummary()).isEqualTo("30 30 1 30");
                },
                null);
    }

    private static void kill(Release release, LocalPipeline pipeline, int batches, String at) {
        Unchecked.run(() -> {
            try (var driver = new HeldDriver(pipeline.commandOf(release.checkout()))) {
                for (int batch = 0; batch < batches; batch++) {
                    driver.runTo(PLAN);
                }
                driver.runTo(at);
            }
        });
    }
}
