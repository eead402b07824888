package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.DriverContract;
import dev.weir.api.ExecutorPlan;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.engine.driver.Driver;
import dev.weir.runtime.engine.progress.StatusServer;
import dev.weir.runtime.spark.session.ExecutorPods;
import dev.weir.runtime.spark.session.ExecutorSetup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "run",
        description = "Runs a pipeline in this process. SIGTERM or Ctrl-C stops it after the current batch.")
final class RunCommand extends Subcommand {
    private static final Logger LOG = LoggerFactory.getLogger(RunCommand.class);

    @Parameters(paramLabel = "FILE", description = "A YAML file with one StreamPipeline.")
    private Path path = Path.of("");

    @Mixin
    private VolumeOption directory = new VolumeOption();

    @Mixin
    private SecretsOption secrets = new SecretsOption();

    @Option(names = "--once", description = "Read what is there, then finish.")
    private boolean once;

    @Option(
            names = "--status-host",
            paramLabel = "HOST",
            description = "Where to serve /status. Default: ${DEFAULT-VALUE}")
    private String host = "127.0.0.1";

    @Option(names = "--status-port", paramLabel = "PORT", description = "The port for /status. Default: any free one")
    private int port;

    @Option(
            names = "--termination-log",
            paramLabel = "FILE",
            description = "Where to leave the last report, for the kubelet.")
    private @Nullable Path terminationLog;

    @Option(
            names = "--executors",
            paramLabel = "FILE",
            hidden = true,
            description = "The operator's plan for executor pods.")
    private @Nullable Path executorPlan;

    @Override
    public Integer call() throws IOException {
        DriverReport outcome;
        try {
            outcome = run(pipeline());
        } catch (InvalidInputException e) {
            writeTerminationLog(
                    DriverReport.of(Reason.INVALID_SPEC.because(String.valueOf(e.getMessage())), Progress.UNKNOWN));
            throw e;
        }
        writeTerminationLog(outcome);
        err.println(outcome.situation());
        return outcome.situation().reason().health().exitCode();
    }

    private Pipeline pipeline() {
        PipelineFile file = PipelineFile.read(path);
        Manifest manifest = file.only();
        Pipeline pipeline = file.check(manifest, manifest::pipeline);
        return once
                ? new Pipeline(
                        pipeline.namespace(), pipeline.name(), pipeline.spec().withTriggerOnce())
                : pipeline;
    }

    /** Runs the pipeline. A changed Secret needs a new driver, which in a pod the operator starts, and elsewhere this process does. */
    private DriverReport run(Pipeline pipeline) throws IOException {
        Volume volume = directory.volume();
        ExecutorSetup executors = executors(pipeline, volume);
        Supplier<Driver> drivers = () -> new Driver(
                pipeline,
                new ComponentFactory(volume, secrets.secrets(), out, executors, Endpoints.OF_THE_SPEC),
                Clock.systemUTC());
        var driver = new AtomicReference<>(drivers.get());
        var ending = new AtomicBoolean();
        Signals.onTermination(() -> {
            ending.set(true);
            requireNonNull(driver.get()).stop();
        });
        try (StatusServer server =
                serve(pipeline, () -> requireNonNull(driver.get()).report())) {
            LOG.info(
                    "Running {} in {}, with its status at http://{}:{}{}",
                    pipeline.name(),
                    volume.root(),
                    host,
                    server.port(),
                    DriverContract.STATUS_PATH);
            DriverReport outcome = requireNonNull(driver.get()).run();
            while (outcome.situation().reason() == Reason.SECRET_CHANGED && terminationLog == null) {
                LOG.info("{}", outcome.situation());
                Driver next = drivers.get();
                driver.set(next);
                if (ending.get()) {
                    next.stop();
                }
                outcome = next.run();
            }
            return outcome;
        }
    }

    private ExecutorSetup executors(Pipeline pipeline, Volume volume) throws IOException {
        if (executorPlan == null) {
            if (pipeline.spec().executors().count() > 0) {
                LOG.info("Executors are pods, so here all work is done in this process.");
            }
            return ExecutorSetup.NONE;
        }
        return new ExecutorPods(
                readPlan(executorPlan),
                pipeline,
                volume,
                requireNonNull(System.getenv(DriverContract.POD_IP), DriverContract.POD_IP));
    }

    /** Checks the plan's version, because the operator may be of a later release than a runtime image that the spec pins. */
    private static ExecutorPlan readPlan(Path file) throws IOException {
        JsonNode plan = Json.MAPPER.readTree(file.toFile());
        int version = plan.path("version").asInt();
        if (version != ExecutorPlan.VERSION) {
            throw new InvalidInputException("spec.image: this runtime reads version " + ExecutorPlan.VERSION
                    + " of the operator's plan for executors, and was given version " + version
                    + "; remove spec.image, or name an image of the operator's release");
        }
        return Json.MAPPER.treeToValue(plan, ExecutorPlan.class);
    }

    private StatusServer serve(Pipeline pipeline, Supplier<DriverReport> report) {
        try {
            return new StatusServer(new InetSocketAddress(host, port), pipeline, report);
        } catch (IOException | IllegalArgumentException e) {
            throw new InvalidInputException("Cannot serve the status on " + host + ":" + port + " ("
                    + Failure.rootCause(e) + "); choose another --status-host or --status-port");
        }
    }

    private void writeTerminationLog(DriverReport outcome) throws IOException {
        if (terminationLog != null) {
            Files.writeString(terminationLog, outcome.asTerminationMessage());
        }
    }
}
