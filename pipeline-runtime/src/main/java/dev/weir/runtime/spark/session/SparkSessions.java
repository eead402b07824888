package dev.weir.runtime.spark.session;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.spark.files.ConditionalS3Log;
import dev.weir.runtime.spark.files.DurableCheckpointFiles;
import dev.weir.runtime.spark.files.DurableDeltaLog;
import dev.weir.runtime.spark.files.DurableFileSystem;
import dev.weir.runtime.spark.state.StateSettings;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.TimeZone;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.spark.SparkConf;
import org.apache.spark.scheduler.cluster.CoarseGrainedSchedulerBackend;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.util.Utils;
import org.jspecify.annotations.Nullable;

/** Starts the process's one Spark context, and gives each pipeline a session of its own in it. */
public final class SparkSessions {

    private static final int TASK_ATTEMPTS = 2;
    private static final String LOOPBACK = "127.0.0.1";

    private static @Nullable SparkSession shared;

    private SparkSessions() {}

    /** Starts the context with the settings of a whole pipeline, before its tables open sessions with their own specs. */
    public static void start(PipelineSpec spec, ExecutorSetup executors) {
        requireNonNull(shared(spec, executors));
    }

    /** Opens a session and makes it the calling thread's active one, from which Spark's parser and planner take their settings. */
    public static SparkSession open(PipelineSpec spec, ExecutorSetup executors, Optional<SessionExtension> extension) {
        SparkSession first = shared(spec, executors);
        SparkSession session = extension.map(added -> extended(first, added)).orElseGet(first::newSession);
        spec.sparkConf().forEach((name, value) -> setForSession(session, name, value));
        session.conf().set("spark.sql.session.timeZone", spec.timeZone());
        StateSettings.chooseStore(session, spec.state());
        SparkSession.setActiveSession(session);
        return session;
    }

    /** A further session in the context that {@link #open} has started. The calling thread's active session stays. */
    public static synchronized SparkSession beside(SessionExtension extension) {
        SparkSession active = SparkSession.active();
        SparkSession session = extended(requireNonNull(shared), extension);
        SparkSession.setActiveSession(active);
        return session;
    }

    /**
     * Makes the process independent of its host. Otherwise Hadoop would need a passwd entry for the pod's user, Spark
     * would need a resolvable host name, and Delta would read timestamp partitions in the host's time zone.
     */
    static void identifyAs(String host) {
        TimeZone.setDefault(TimeZone.getTimeZone(ZoneOffset.UTC));
        UserGroupInformation.setLoginUser(UserGroupInformation.createRemoteUser("weir"));
        Utils.setCustomHostname(asHost(host));
    }

    /** Spark writes a port after a host, so an IPv6 address needs its brackets. */
    static String asHost(String address) {
        return address.contains(":") ? "[" + address + "]" : address;
    }

    /** Whether Spark has stopped its context, after which no job can run in this process. */
    public static synchronized boolean hasStopped() {
        return shared != null && shared.sparkContext().isStopped();
    }

    /** How many executors have registered with the driver. */
    public static synchronized int executors() {
        return shared != null
                        && shared.sparkContext().schedulerBackend() instanceof CoarseGrainedSchedulerBackend cluster
                ? cluster.getExecutorIds().size()
                : 0;
    }

    /** An extension slows the start, so only pipelines that need one get it. Only a new session's builder accepts one. */
    private static synchronized SparkSession extended(SparkSession first, SessionExtension extension) {
        HadoopDefaults.keep(first);
        SparkSession.clearActiveSession();
        SparkSession.clearDefaultSession();
        return SparkSession.builder()
                .withExtensions(extension.rules())
                .config(extension.settings())
                .getOrCreate();
    }

    private static void setForSession(SparkSession session, String name, String value) {
        try {
            if (session.conf().isModifiable(name)) {
                session.conf().set(name, value);
            }
        } catch (IllegalArgumentException e) {
            throw new InvalidSpecException(
                    "spec.sparkConf." + name, "is refused by Spark (" + Failure.rootCause(e) + "); correct it");
        }
    }

    /** The context takes its settings from the first pipeline, which in a driver is the only one. */
    private static synchronized SparkSession shared(PipelineSpec spec, ExecutorSetup executors) {
        if (shared == null) {
            identifyAs(executors.address());
            SparkConf settings = settings();
            if (spec.hasManyTables()) {
                forManyTables(settings, executors);
            }
            spec.sparkConf().forEach((name, value) -> {
                if (!new SQLConf().isModifiable(name)) {
                    settings.set(name, value);
                }
            });
            executors.configure(settings);
            shared = SparkSession.builder().config(settings).getOrCreate();
        }
        return shared;
    }

    /** Each table that is at work gets a slot of its own, so that its small batch does not queue behind another's large one. */
    private static void forManyTables(SparkConf settings, ExecutorSetup executors) {
        settings.set("spark.sql.codegen.cache.maxEntries", "2000");
        if (executors.count() == 0) {
            settings.setMaster("local[" + (Cores.available() + Cores.tablesAtOnce()) + "," + TASK_ATTEMPTS + "]")
                    .set("spark.default.parallelism", Integer.toString(Cores.available()));
        }
    }

    static SparkConf settings() {

        return new SparkConf()
                .setAppName("weir")
                .setMaster("local[" + Cores.available() + "," + TASK_ATTEMPTS + "]")
                // A task's result of over 1 MiB is fetched from this host, by default the machine's own address.
                .set("spark.driver.host", LOOPBACK)
                .set("spark.driver.bindAddress", LOOPBACK)
                // Spark would halt the JVM on a fatal error, before the driver can report that its heap is full.
                .set("spark.executor.killOnFatalError.depth", "0")
                .set("spark.ui.enabled", "false")
                .set("spark.ui.showConsoleProgress", "false")
                .set("spark.ui.retainedJobs", "10")
                .set("spark.ui.retainedStages", "10")
                .set("spark.ui.retainedTasks", "100")
                // Spark refuses a heap below 1.5 times this reserve, whose default is 300 MiB.
                .set("spark.testing.reservedMemory", Long.toString(128 << 20))
                .set("spark.hadoop.fs.file.impl", DurableFileSystem.class.getName())
                .set(
                        "spark.sql.warehouse.dir",
                        Path.of(System.getProperty("java.io.tmpdir"), "weir-warehouse")
                                .toString())
                .set("spark.delta.logStore.file.impl", DurableDeltaLog.class.getName())
                .set("spark.delta.logStore.s3a.impl", ConditionalS3Log.class.getName())
                .set("spark.sql.ui.retainedExecutions", "1")
                // Every aggregation and sort takes a whole page at once, which by default grows with the heap to 64
                // MiB.
                .set("spark.buffer.pageSize", "2m")
                // Each broadcast, of which a batch makes several small ones, clears a buffer of this size.
                .set("spark.broadcast.blockSize", "128k")
                .set("spark.broadcast.compress", "false")
                // Spark 4, and Spark 3 under SPARK_ANSI_SQL_MODE, would turn it on. Only the spec may do that.
                .set("spark.sql.ansi.enabled", "false")
                .set("spark.sql.adaptive.enabled", "false")
                .set("spark.sql.datetime.java8API.enabled", "true")
                .set("spark.sql.legacy.timeParserPolicy", "CORRECTED")
                .set("spark.sql.parquet.datetimeRebaseModeInWrite", "CORRECTED")
                .set("spark.sql.parquet.int96RebaseModeInWrite", "CORRECTED")
                .set("spark.sql.streaming.checkpointFileManagerClass", DurableCheckpointFiles.class.getName())
                .set("spark.sql.streaming.minBatchesToRetain", "10")
                // The in-memory store would also cache the previous version, which only a repeated batch needs.
                .set("spark.sql.streaming.maxBatchesToRetainInMemory", "1")
                .set(StateSettings.PREFIX + "maintenanceInterval", "15s")
                .set(StateSettings.PREFIX + "rocksdb.changelogCheckpointing.enabled", "true");
    }
}
