package dev.weir.api.validation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Crd;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.StateSpec;
import dev.weir.api.spec.TriggerSpec;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;

class SpecReaderTest {
    private static final JsonNode CASES = load();

    @TestFactory
    Stream<DynamicTest> eachMistakeIsRefusedWithItsFieldAndRemedy() {
        return CASES.get("cases")
                .valueStream()
                .map(refused -> DynamicTest.dynamicTest(
                        refused.get("spec").toString(),
                        () -> assertThat(problemsOf(refused.get("spec")))
                                .singleElement()
                                .satisfies(problem -> {
                                    assertThat(problem.field())
                                            .isEqualTo(refused.get("field").asText());
                                    assertThat(problem.message())
                                            .contains(refused.get("says").asText());
                                })));
    }

    @Test
    void everyCelRuleHasARefusedExampleInTheSameWords() {
        List<String> said = CASES.get("cases")
                .valueStream()
                .filter(refused -> !refused.has("onlyWeir"))
                .flatMap(refused -> problemsOf(refused.get("spec")).stream())
                .map(Problem::message)
                .toList();
        assertThat(Crd.specSchema().findValues("x-kubernetes-validations").stream()
                        .flatMap(JsonNode::valueStream))
                .isNotEmpty()
                .allSatisfy(rule -> assertThat(said)
                        .anyMatch(message ->
                                message.startsWith(rule.get("message").asText())));
    }

    @Test
    void allMistakesAreReportedAtOnce() {
        assertThat(problemsOf(yaml("{mode: dedupe, timeZone: Mars, sinc: {}}")))
                .extracting(Problem::field)
                .containsExactlyInAnyOrder("spec.sinc", "spec.watermark", "spec.dedupe", "spec.timeZone");
    }

    @Test
    void defaultsComeFromTheCrd() {
        PipelineSpec spec = SpecReader.read(CASES.get("base"));

        assertThat(spec.mode()).isEqualTo(Mode.APPEND);
        assertThat(spec.trigger())
                .isEqualTo(new TriggerSpec(Duration.ofSeconds(5), 500_000, false, Duration.ofMinutes(10)));
        assertThat(spec.checkpoint())
                .isEqualTo(new CheckpointSpec(
                        "10Gi",
                        null,
                        null,
                        CheckpointSpec.AccessMode.READ_WRITE_ONCE,
                        CheckpointSpec.DeletionPolicy.RETAIN,
                        0,
                        null));
        assertThat(spec.state().store()).isEqualTo(StateSpec.Store.ROCKSDB);
        assertThat(spec.timeZone()).isEqualTo("UTC");
        assertThat(new Pipeline("shop", "orders", spec).consumerGroup()).isEqualTo("weir.shop.orders");
    }

    @ParameterizedTest
    @CsvSource({"500ms,PT0.5S", "10s,PT10S", "1h30m,PT1H30M", "7d,PT168H", "10 minutes,PT10M", "1 hour 1 second,PT1H1S"
    })
    void durationsReadAsPeopleWriteThem(String text, Duration expected) {
        assertThat(SpecReader.read(merged(yaml("trigger: {interval: " + text + "}")))
                        .trigger()
                        .interval())
                .isEqualTo(expected);
    }

    private static List<Problem> problemsOf(JsonNode patch) {
        try {
            SpecReader.read(merged(patch));
            return List.of();
        } catch (InvalidSpecException e) {
            return e.problems();
        }
    }

    private static JsonNode merged(JsonNode patch) {
        return merge(CASES.get("base").deepCopy(), patch);
    }

    private static JsonNode merge(ObjectNode target, JsonNode patch) {
        patch.forEachEntry((name, value) -> target.set(
                name, value.isObject() && target.get(name) instanceof ObjectNode old ? merge(old, value) : value));
        return target;
    }

    private static JsonNode yaml(String text) {
        var options = new LoaderOptions();
        options.setMaxAliasesForCollections(1000);
        return Json.MAPPER.valueToTree(new Yaml(options).load(text));
    }

    private static JsonNode load() {
        try (InputStream in = SpecReaderTest.class.getResourceAsStream("/refused-specs.yaml")) {
            return yaml(new String(in.readAllBytes(), UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
