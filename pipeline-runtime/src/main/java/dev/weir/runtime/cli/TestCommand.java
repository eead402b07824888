package dev.weir.runtime.cli;

import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.status.Health;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.cli.testing.TestCase;
import dev.weir.runtime.cli.testing.TestFile;
import dev.weir.runtime.cli.testing.TestResult;
import dev.weir.runtime.cli.testing.TestSuite;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "test",
        description = {
            "Runs tests of pipelines on the real engine, with topics and tables in memory. It reaches no broker and no database.",
            "Exits with 3 if a test fails."
        })
final class TestCommand extends Subcommand {
    private static final String ENDING = ".test.yaml";

    @Parameters(
            paramLabel = "FILE",
            arity = "1..*",
            description = "Files of tests. A directory stands for every *" + ENDING + " below it.")
    private List<Path> paths = List.of();

    @Option(names = "--run", paramLabel = "REGEX", description = "Runs only the tests in whose names it is found.")
    private Pattern wanted = Pattern.compile("");

    @Option(names = "--junit", paramLabel = "FILE", description = "Also writes the results there, in JUnit's XML.")
    private @Nullable Path report;

    private final List<TestResult> results = new ArrayList<>();
    private boolean valid = true;

    @Override
    public Integer call() throws IOException {
        Path scratch = Files.createTempDirectory("weir-test-");
        var quiet = new QuietLog();
        try (quiet) {
            for (Path file : files()) {
                try {
                    run(file, scratch);
                } catch (InvalidInputException e) {
                    err.println(e.getMessage());
                    valid = false;
                }
            }
        } finally {
            DurableFiles.deleteTree(scratch);
        }
        if (valid && results.isEmpty()) {
            throw new InvalidInputException(
                    wanted.pattern().isEmpty()
                            ? "There is no file *" + ENDING + " in " + paths + "."
                            : "--run: no test has " + wanted + " in its name");
        }
        long failed =
                results.stream().filter(result -> result.failure().isPresent()).count();
        out.println((results.size() - failed) + " passed, " + failed + " failed.");
        writeReport();
        return (!valid ? Health.INVALID : failed > 0 ? Health.NEEDS_PERSON : Health.READY).exitCode();
    }

    private List<Path> files() throws IOException {
        List<Path> files = new ArrayList<>();
        for (Path path : paths) {
            try (Stream<Path> below = Files.isDirectory(path)
                    ? Files.walk(path).filter(file -> file.toString().endsWith(ENDING))
                    : Stream.of(path)) {
                below.sorted().forEach(files::add);
            }
        }
        return files;
    }

    private void run(Path path, Path scratch) {
        TestFile file = PipelineFile.reading(path, () -> TestFile.read(path));
        var ofTests = new PipelineFile(path, List.of());
        PipelineFile pipelines = PipelineFile.read(ofTests.check(file.document(), file::pipelineFile));
        Manifest manifest = ofTests.check(file.document(), () -> pipelines.named(file.pipelineName()));
        Pipeline pipeline = pipelines.check(manifest, manifest::applicablePipeline);
        TestSuite suite = ofTests.check(
                file.document(),
                () -> new TestSuite(file, pipeline, manifest.json().get("spec")));
        for (TestCase test : suite.tests()) {
            if (wanted.matcher(test.name()).find()) {
                try {
                    results.add(Uncheck.get(() ->
                            suite.run(test, scratch.resolve(UUID.randomUUID().toString()))));
                } catch (InvalidSpecException e) {
                    throw e.problems().get(0).field().startsWith("spec")
                            ? pipelines.mistakes(manifest, e)
                            : ofTests.mistakes(file.document(), e);
                }
                out.println(results.get(results.size() - 1));
                out.flush();
            }
        }
    }

    private void writeReport() {
        try {
            if (report != null) {
                TestResult.writeJUnit(results, report);
            }
        } catch (IOException e) {
            throw new InvalidInputException("--junit: " + report + " cannot be written (" + Failure.rootCause(e) + ")");
        }
    }
}
