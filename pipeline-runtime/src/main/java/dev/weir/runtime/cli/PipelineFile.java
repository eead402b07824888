package dev.weir.runtime.cli;

import static java.util.stream.Collectors.joining;

import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.manifest.UnreadableManifestException;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Suggestions;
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
        return new PipelineFile(path, reading(path, () -> Manifests.read(path)));
    }

    /** Reports why a YAML file cannot be read. */
    static <T> T reading(Path path, IOSupplier<T> reader) {
        try {
            return reader.get();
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
            throw mistakes(manifest, e);
        }
    }

    InvalidInputException mistakes(Manifest manifest, InvalidSpecException found) {
        return new InvalidInputException(found.problems().stream()
                .sorted(Comparator.comparingInt(problem -> manifest.lineOf(problem.field())))
                .map(problem -> path + ":" + manifest.lineOf(problem.field()) + ": " + problem)
                .collect(joining("\n")));
    }

    /** The pipeline that a file of tests names. It need not name the only one. */
    Manifest named(Optional<String> name) {
        List<String> names = manifests.stream()
                .map(manifest -> manifest.json().at("/metadata/name").asText())
                .toList();
        if (names.isEmpty() || (name.isEmpty() && names.size() == 1)) {
            return only();
        }
        if (name.filter(names::contains).isEmpty()) {
            throw new InvalidSpecException(
                    "name",
                    "must name one of the pipelines in " + path + "; " + Suggestions.remedy(name.orElse(""), names));
        }
        return manifests.get(names.indexOf(name.get()));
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
