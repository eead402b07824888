package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.spark.analysis.Plans;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;

/** A file of tests. Its mistakes are reported as those of a spec are, with file, line and field. */
public record TestFile(Path path, Manifest document) {
    public static TestFile read(Path path) throws IOException {
        List<Manifest> documents = Manifests.readDocuments(path);
        if (documents.size() != 1
                || !documents.get(0).json().isObject()
                || documents.get(0).json().has("kind")) {
            throw new InvalidInputException(
                    path
                            + ": is no file of tests; write one YAML document with pipeline and tests, or let weir preview --capture write it");
        }
        return new TestFile(path, documents.get(0));
    }

    /** The file of the pipeline under test. */
    public Path pipelineFile() {
        JsonNode name = document.json().path("pipeline");
        if (!name.isTextual() || name.asText().indexOf(0) >= 0) {
            throw new InvalidSpecException("pipeline", "is required; name the pipeline's file, relative to this one");
        }
        return path.resolveSibling(name.asText()).normalize();
    }

    /** Which of that file's pipelines is meant, if it has several. */
    public Optional<String> pipelineName() {
        return text("name");
    }

    /** The fields of the messages, for a pipeline that takes them from a registry. */
    Optional<String> schema() {
        return text("schema");
    }

    static StructType parseSchema(String field, String ddl) {
        try {
            return Plans.withPlainStrings(DeclaredSchema.parse(ddl)).asNullable();
        } catch (InvalidSpecException e) {
            throw new InvalidSpecException(field, e.problems().get(0).message());
        }
    }

    private Optional<String> text(String field) {
        return Optional.ofNullable(document.json().get(field)).map(JsonNode::asText);
    }

    /** Throws an {@link InvalidSpecException} with every mistake in the file. */
    List<TestCase> tests(PipelineSpec spec, Format format) {
        var problems = new Problems();
        document.syntaxProblems().forEach(problem -> problems.add(problem.field(), problem.message()));
        List<TestCase> tests = new TestParser(this, spec, format, problems).tests();
        problems.throwIfAny();
        return tests;
    }
}
