package dev.weir.api.manifest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.api.Json;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ManifestsTest {
    private static final String PLAIN = """
            apiVersion: weir.dev/v1alpha1
            kind: StreamPipeline
            metadata:
              name: orders
            spec:
              source:
                kafka: {bootstrapServers: "kafka:9092", topic: orders}
                schema: id long
              transform:
                select:
                  - id
                  - "'é 😀' AS mark"
              sink:
                console: {}
            """;

    @TempDir
    Path directory;

    static Stream<byte[]> savedForms() {
        return Stream.of(
                ("\uFEFF" + PLAIN).getBytes(UTF_8),
                PLAIN.replace("\n", "\r\n").getBytes(UTF_8),
                ("\uFEFF" + PLAIN).getBytes(StandardCharsets.UTF_16LE),
                ("\uFEFF" + PLAIN).getBytes(StandardCharsets.UTF_16BE),
                ("---\n---\napiVersion: v1\nkind: Service\n---\n" + PLAIN + "---\n# nothing\n").getBytes(UTF_8),
                PLAIN.replace("topic: orders", "<<: {topic: orders}").getBytes(UTF_8),
                Manifests.parse(PLAIN).get(0).json().toPrettyString().getBytes(UTF_8),
                Manifests.write(
                                "default",
                                "orders",
                                Manifests.parse(PLAIN).get(0).json().get("spec"))
                        .getBytes(UTF_8));
    }

    @ParameterizedTest
    @MethodSource("savedForms")
    void everyWayOfSavingItGivesTheSamePipeline(byte[] saved) throws IOException {
        assertThat(read(saved))
                .extracting(Manifest::pipeline)
                .containsExactly(Manifests.parse(PLAIN).get(0).pipeline());
    }

    @Test
    void aFieldIsFoundOnItsLineOrOnThatOfItsBlock() {
        Manifest manifest = Manifests.parse("kind: Other\n---\n" + PLAIN).get(0);

        assertThat(manifest.lineOf("spec.transform.select[1]")).isEqualTo(14);
        assertThat(manifest.lineOf("spec.source.format")).isEqualTo(8);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "kind: StreamPipeline | kind: StreamPipline | kind: must be StreamPipeline",
                "weir.dev/v1alpha1 | weir.io/v1 | apiVersion: must be weir.dev/v1alpha1",
                "name: orders | name: Orders | metadata.name: must be at most 63",
                "name: orders | nmae: orders | metadata.nmae: is not a field; did you mean name?",
                "topic: orders | 'topic: a, topic: b' | spec.source.kafka.topic: is given twice",
                "topic: orders | topic: 2026 | spec.source.kafka.topic: must be text, not 2026; put it in quotes"
            })
    void aSlipIsNamed(String right, String wrong, String message) {
        assertThatThrownBy(() ->
                        Manifests.parse(PLAIN.replace(right, wrong)).get(0).pipeline())
                .hasMessageContaining(message);
    }

    @Test
    void brokenYamlAndLegacyEncodingsAreRefusedWithTheirLine() {
        assertThatThrownBy(() -> Manifests.parse(PLAIN.replace("- id", "- *")))
                .hasMessageContaining("write an item that starts with * in quotes")
                .isInstanceOfSatisfying(
                        UnreadableManifestException.class,
                        e -> assertThat(e.line()).isEqualTo(11));
        assertThatThrownBy(() -> read(PLAIN.getBytes(StandardCharsets.ISO_8859_1)))
                .hasMessageContaining("save it as UTF-8")
                .isInstanceOfSatisfying(
                        UnreadableManifestException.class,
                        e -> assertThat(e.line()).isEqualTo(12));
    }

    @Test
    void aliasesThatExpandWithoutBoundAreRefused() {
        String doubling = IntStream.range(1, 24)
                .mapToObj(n -> "a%d: &a%<d [*a%d, *a%<d]\n".formatted(n, n - 1))
                .collect(joining());

        assertThatThrownBy(() -> Manifests.parse("a0: &a0 [x]\n" + doubling))
                .hasMessageContaining("expands to more than");
        assertThatThrownBy(() -> Manifests.parse("a: &a [*a]")).hasMessageContaining("expands to more than");
    }

    private List<Manifest> read(byte[] content) throws IOException {
        return Manifests.read(Files.write(directory.resolve("pipeline.yaml"), content));
    }

    @Test
    void aWordThatKubectlReadsAsABooleanIsWrittenInQuotes() {
        String written = Manifests.toYaml(Json.MAPPER.valueToTree(Map.of("keys", List.of("n", "Y", "no", "name"))));
        assertThat(written.lines()).containsExactly("keys:", "- 'n'", "- 'Y'", "- 'no'", "- name");
    }
}
