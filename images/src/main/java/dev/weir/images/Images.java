package dev.weir.images;

import static java.util.Objects.requireNonNullElse;

import com.google.cloud.tools.jib.api.InvalidImageReferenceException;
import com.google.cloud.tools.jib.api.RegistryException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "weir images",
        sortOptions = false,
        description = "Builds the images of the operator and the runtime, with no Docker daemon.")
public final class Images implements Callable<Integer> {
    private static final Path ROOT = Path.of(System.getProperty("weir.root", "."));
    private static final int FAILED = 1;

    /** This machine's architecture, as an image's platform names it. */
    private static final String HOST_ARCHITECTURE =
            System.getProperty("os.arch").equals("aarch64") ? "arm64" : "amd64";

    @ArgGroup(multiplicity = "1")
    private Destination destination = new Destination();

    @Option(names = "--tag", description = "The chart's appVersion by default.")
    private @Nullable String tag;

    @Option(
            names = "--arch",
            split = ",",
            paramLabel = "ARCH",
            description = "By default amd64 and arm64 for --push, and else this machine's.")
    private @Nullable List<String> architectures;

    @Option(
            names = "--base",
            paramLabel = "IMAGE",
            description = "An image with Java 17 and glibc, or tar:FILE. By default that of the Dockerfiles.")
    private @Nullable String base;

    @Option(names = "--insecure", description = "Lets a registry use plain HTTP, or a certificate that is not trusted.")
    private boolean insecure;

    @Option(names = "--only", split = ",", hidden = true)
    private List<Part> parts = List.of(Part.OPERATOR, Part.RUNTIME);

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Shows this text.")
    @SuppressWarnings("UnusedVariable") // Picocli reads it.
    private boolean help;

    private static final class Destination {
        @Option(
                names = "--push",
                paramLabel = "REGISTRY",
                description =
                        "Pushes REGISTRY/weir-operator and REGISTRY/weir-runtime, with Docker's or Podman's stored login.")
        private @Nullable String registry;

        @Option(
                names = "--kind",
                paramLabel = "CLUSTER",
                arity = "0..1",
                fallbackValue = "kind",
                description = "Loads them into kind, under the chart's default names.")
        private @Nullable String kind;

        @Option(names = "--save", paramLabel = "FOLDER", description = "Writes them as archives, under those names.")
        private @Nullable Path folder;
    }

    private enum Part {
        OPERATOR("operator", "operator"),
        RUNTIME("runtime", "pipeline-runtime"),
        /** For the demo. */
        BROKER("broker", "e2e/broker");

        private final String title;
        private final String module;

        Part(String title, String module) {
            this.title = title;
            this.module = module;
        }
    }

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Images())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((error, command, parsed) -> {
                    Throwable cause =
                            error instanceof ExecutionException ? requireNonNullElse(error.getCause(), error) : error;
                    System.err.println("weir images: " + cause.getMessage()
                            + (cause instanceof RegistryException
                                    ? "\nCheck the name, and log in first, as with docker login or podman login."
                                    : ""));
                    return error instanceof InvalidImageReferenceException ? CommandLine.ExitCode.USAGE : FAILED;
                })
                .execute(arguments));
    }

    @Override
    public Integer call() throws Exception {
        String version = tag != null ? tag : appVersion();
        Path scratch = Files.createTempDirectory("weir-images");
        try {
            for (Part part : parts) {
                var build = new ImageBuild(
                        Dockerfile.in(ROOT.resolve(part.module)),
                        Optional.ofNullable(base),
                        new Registries(insecure),
                        scratch);
                if (destination.registry != null) {
                    build.push(
                            destination.registry.replaceFirst("/+$", "") + "/weir-" + part.title + ":" + version,
                            requireNonNullElse(architectures, List.of("amd64", "arm64")));
                } else {
                    Path archive = Files.createDirectories(requireNonNullElse(destination.folder, scratch))
                            .resolve(part.title + ".tar");
                    build.save(
                            "localhost/weir/" + part.title + ":" + version,
                            architectures == null ? HOST_ARCHITECTURE : architectures.get(0),
                            archive);
                    if (destination.kind != null) {
                        Commands.run(List.of(
                                "kind", "load", "image-archive", "--name", destination.kind, archive.toString()));
                    }
                }
            }
        } finally {
            Commands.run(List.of("rm", "-rf", scratch.toString()));
        }
        return CommandLine.ExitCode.OK;
    }

    private static String appVersion() throws IOException {
        Matcher version = Pattern.compile("(?m)^appVersion: \"?([^\"\\s]+)")
                .matcher(Files.readString(ROOT.resolve("charts/weir/Chart.yaml")));
        return version.results().findFirst().orElseThrow().group(1);
    }
}
