package dev.weir.runtime.cli;

import static java.util.stream.Collectors.joining;

import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.manifest.UnreadableManifestException;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.function.Uncheck;

/** The pipelines of one file. Their mistakes are reported in a compiler's form: file, line, field and remedy. */
record PipelineFile(Path path, List<Manifest> manifests) {

    static PipelineFile read(Path path) {
        try {
            return new PipelineFile(path, Manifests.read(path));
        } catch (UnreadableManifestException e) {
            throw new InvalidInputException(path + ":" + e.line() + ": " + e.getMessage());
        } catch (NoSuchFileException e) {
            throw new InvalidInputException(path + ": there is no such file");
        } catch (IOException e) {
            throw new InvalidInputException(path + ": cannot be read (" + Failure.rootCause(e) + ")");
        }
    }

    Manifest only() {
        if (manifests.size() != 1) {
            throw new InvalidInputException(path + ": holds " + manifests.size()
                    + " StreamPipelines; this command takes a file with exactly one");
        }
        return manifests.get(0);
    }

    /** Runs an action on one of the manifests, and reports any mistakes in the spec with their lines in the file. */
    <T> T check(Manifest manifest, IOSupplier<T> action) {
        try {
            return Uncheck.get(action);
        } catch (InvalidSpecException e) {
            throw new InvalidInputException(e.problems().stream()
                    .sorted(Comparator.comparingInt(problem -> manifest.lineOf(problem.field())))
                    .map(problem -> path + ":" + manifest.lineOf(problem.field()) + ": " + problem)
                    .collect(joining("\n")));
        }
    }

    Optional<Manifest> find(Pipeline pipeline) {
        return manifests.stream()
                .filter(manifest ->
                        manifest.json().at("/metadata/name").asText().equals(pipeline.name())
                                && manifest.json()
                                        .at("/metadata/namespace")
                                        .asText("default")
                                        .equals(pipeline.namespace()))
                .findFirst();
    }
}
