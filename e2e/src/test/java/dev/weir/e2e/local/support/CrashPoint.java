package dev.weir.e2e.local.support;

import java.time.Duration;
import java.util.Random;

/** The places at which a driver is killed: each step of the commit sequence, recovery, and anywhere. */
public enum CrashPoint {
    HALF_PLANNED("engine.checkpoint.SparkLog#writeOffsets"),
    PLANNED("spark.plan.StreamingQuery#run"),
    RAN("engine.checkpoint.Checkpoint#prepare"),
    PREPARED("output.table.BatchWrite#send"),
    INSIDE_THE_SINKS_COMMIT(null),
    SINK_COMMITTED("engine.checkpoint.Checkpoint#commit"),
    COMMITTED("output.deadletter.DeadLetters#publish"),
    PUBLISHED("engine.report.ProgressReporter#committed"),
    RECOVERING("engine.checkpoint.Checkpoint#discardAttemptAfter"),
    ANYWHERE(null);

    private static final String RUNTIME = "dev.weir.runtime.";
    public static final String PLAN = RUNTIME + "engine.checkpoint.Checkpoint#plan";

    private final String place;

    CrashPoint(String place) {
        this.place = place;
    }

    /** Null for a point that no one method marks. */
    public String place() {
        return place == null ? null : RUNTIME + place;
    }

    /** Runs the pipeline until it is at this point of one of its next batches, and kills it there. */
    public void kill(LocalPipeline pipeline, Destination sink, int batch, Random random) throws Exception {
        try (var driver = new HeldDriver(pipeline.command())) {
            for (int planned = 0; planned < batch && this != RECOVERING; planned++) {
                driver.runTo(PLAN);
            }
            switch (this) {
                case ANYWHERE -> driver.runFor(Duration.ofMillis(random.nextInt(2000)));
                case INSIDE_THE_SINKS_COMMIT -> driver.runTo(lastMoment(sink));
                default -> driver.runTo(place());
            }
        }
    }

    public static String lastMoment(Destination sink) {
        return switch (sink) {
            case PARQUET -> RUNTIME + "common.volume.VolumeStaging#publish";
            case DELTA -> RUNTIME + "spark.files.DurableDeltaLog#write";
            case ICEBERG -> RUNTIME + "output.iceberg.catalog.VolumeTable#publish";
            case KAFKA -> "org.apache.kafka.clients.producer.KafkaProducer#commitTransaction";
            case JDBC -> "org.postgresql.jdbc.PgConnection#commit";
        };
    }
}
