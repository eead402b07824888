package dev.weir.api.manifest;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problem;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.SpecReader;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * One YAML document, not yet checked.
 *
 * @param lines the line of each field, by its path
 */
public record Manifest(
        JsonNode json, Map<String, Integer> lines, List<Problem> syntaxProblems, List<BareWord> bareWords) {
    private static final List<String> TOP_FIELDS = List.of("apiVersion", "kind", "metadata", "spec", "status");
    private static final List<String> METADATA_FIELDS = List.of(
            "name",
            "namespace",
            "labels",
            "annotations",
            "uid",
            "generation",
            "resourceVersion",
            "creationTimestamp",
            "deletionTimestamp",
            "deletionGracePeriodSeconds",
            "finalizers",
            "ownerReferences",
            "managedFields");
    private static final Pattern NAME = Pattern.compile("[a-z0-9]([a-z0-9.-]{0,61}[a-z0-9])?");

    /** Validates everything that needs no Spark, and throws an {@link InvalidSpecException} with every problem. */
    public Pipeline pipeline() {
        var problems = new Problems();
        syntaxProblems.forEach(problem -> problems.add(problem.field(), problem.message()));
        problems.addUnknownFields("", json, TOP_FIELDS);
        problems.addUnknownFields("metadata.", json.path("metadata"), METADATA_FIELDS);
        problems.addIf(
                !json.path("apiVersion").asText().equals(Crd.API_VERSION), "apiVersion", "must be " + Crd.API_VERSION);
        problems.addIf(!json.path("kind").asText().equals(Crd.KIND), "kind", "must be " + Crd.KIND);
        String name = json.at("/metadata/name").asText("");
        String namespace = json.at("/metadata/namespace").asText("default");
        String rule = "must be at most 63 characters: lower-case letters, digits, dashes and dots";
        problems.addIf(!NAME.matcher(name).matches(), "metadata.name", name.isEmpty() ? "is required; add it" : rule);
        problems.addIf(!NAME.matcher(namespace).matches(), "metadata.namespace", rule);
        Optional<PipelineSpec> spec = problems.attempt(this::spec);
        problems.throwIfAny();
        return new Pipeline(namespace, name, spec.orElseThrow());
    }

    /** Names a bare word that is refused as a boolean, since the file shows neither true nor false. */
    private PipelineSpec spec() {
        try {
            return SpecReader.read(json.path("spec"));
        } catch (InvalidSpecException e) {
            throw new InvalidSpecException(e.problems().stream()
                    .map(problem -> bareWords.stream()
                            .filter(word -> word.field().equals(problem.field())
                                    && problem.message().matches(".*\\b(not|be) (true|false)(;.*)?"))
                            .findFirst()
                            .map(BareWord::problem)
                            .orElse(problem))
                    .toList());
        }
    }

    /** As {@link #pipeline}. It also refuses the bare words that Weir can read, but the API server would not get as they are meant. */
    public Pipeline applicablePipeline() {
        var problems = new Problems();
        Optional<Pipeline> pipeline = problems.attempt(this::pipeline);
        bareWords.stream()
                .filter(word -> word.readAsText() || word.field().startsWith("metadata."))
                .map(BareWord::problem)
                .forEach(problem -> problems.add(problem.field(), problem.message()));
        problems.throwIfAny();
        return pipeline.orElseThrow();
    }

    /** The line of a field, or of the nearest block around it that the document has. */
    public int lineOf(String field) {
        String path = field;
        while (!lines.containsKey(path)) {
            path = path.substring(0, Math.max(0, Math.max(path.lastIndexOf('.'), path.lastIndexOf('['))));
        }
        return lines.get(path);
    }

    /** True if either the kind or the group matches, so that a typo in the other does not hide a pipeline. */
    boolean meantAsPipeline() {
        return json.path("apiVersion").asText().startsWith(Crd.GROUP + "/")
                || json.path("kind").asText().equalsIgnoreCase(Crd.KIND);
    }
}
