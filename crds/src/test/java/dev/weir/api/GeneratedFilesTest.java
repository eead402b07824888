package dev.weir.api;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.status.Reason;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Fails when a generated file is stale. {@code mvn test -pl crds -Dweir.regenerate} rewrites them. */
class GeneratedFilesTest {
    private static final Path ROOT = Path.of(System.getProperty("weir.root"));

    @Test
    void theChartHasTheCurrentCrd() throws IOException {
        String crd = Files.readString(ROOT.resolve("crds/streampipelines.yaml"));
        assertCurrent(
                "charts/weir/templates/crd.yaml", """
                {{- /* Generated from crds/streampipelines.yaml. It is a template because Helm never upgrades crds/. */ -}}
                {{- if .Values.crd.install }}
                """ + crd.substring(crd.indexOf("apiVersion:")) + "{{- end }}\n");
    }

    @Test
    void theFieldReferenceIsCurrent() throws IOException {
        var page = new StringBuilder("""
                # Field reference

                <!-- Generated from crds/streampipelines.yaml by: mvn test -pl crds -Dweir.regenerate -->

                `weir.dev/v1alpha1`, kind `StreamPipeline`, short name `sp`. `kubectl explain sp.spec` shows the same text.
                A name has at most 63 characters. Durations read as `500ms`, `10s`, `1h30m`, `7d` or `10 minutes`, up to `3650d`.
                """);
        section(page, "spec", Crd.specSchema(), false);
        Crd.specSchema().get("properties").forEachEntry((name, field) -> {
            if (hasSection(name, field)) {
                section(page, "spec." + name, field, true);
            }
        });
        section(page, "status", Crd.statusSchema(), true);
        assertCurrent("docs/reference.md", page.toString());
    }

    @Test
    void theTroubleshootingPageHasEveryReason() throws IOException {
        String page = Files.readString(ROOT.resolve("docs/troubleshooting.md"));
        assertThat(Reason.values())
                .allSatisfy(reason -> assertThat(page)
                        .contains("| `" + reason.publicName() + "` | <a id=\""
                                + reason.publicName().toLowerCase(Locale.ROOT) + "\"></a>"));
    }

    private static void section(StringBuilder page, String title, JsonNode schema, boolean deep) {
        page.append("\n## %s\n\n%s\n\n| Field | Type | Default | Meaning |\n|---|---|---|---|\n"
                .formatted(title, schema.get("description").asText()));
        rows(page, "", schema.has("items") ? schema.get("items") : schema, deep);
    }

    private static boolean hasSection(String name, JsonNode field) {
        return field.has("properties") || field.at("/items/properties").isObject();
    }

    /** Whether the field repeats one of the top level, whose own fields are listed there. */
    private static boolean isRepeated(String path) {
        return Set.of("upsert", "checks", "transform", "tables[].records").contains(path);
    }

    private static void rows(StringBuilder page, String prefix, JsonNode schema, boolean deep) {
        schema.path("properties").forEachEntry((name, field) -> {
            boolean required = schema.path("required")
                    .valueStream()
                    .anyMatch(each -> each.asText().equals(name));
            String fallback = field.path("default").isValueNode()
                    ? "`" + field.get("default").asText() + "`"
                    : "";
            String meaning = !deep && hasSection(name, field)
                    ? "See [below](#spec" + name.toLowerCase(Locale.ROOT) + ")."
                    : field.get("description").asText();
            page.append("| `%s` | %s | %s | %s |\n"
                    .formatted(
                            prefix + name,
                            typeOf(field),
                            required ? "required" : fallback,
                            meaning.replace("|", "\\|")));
            if (deep && !isRepeated(prefix + name) || deep && schema.equals(Crd.statusSchema())) {
                rows(
                        page,
                        prefix + name + (field.has("items") ? "[]." : "."),
                        field.has("items") ? field.get("items") : field,
                        true);
            }
        });
    }

    private static String typeOf(JsonNode field) {
        if (field.has("enum")) {
            return field.get("enum")
                    .valueStream()
                    .map(word -> "`" + word.asText() + "`")
                    .collect(joining(", "));
        }
        if (field.at("/x-kubernetes-validations/0/message").asText().startsWith("must be a duration")) {
            return "duration";
        }
        if (field.has("items")) {
            return field.has("maxItems") ? "list, up to " + field.get("maxItems") : "list";
        }
        return field.has("additionalProperties") ? "map" : field.get("type").asText();
    }

    private static void assertCurrent(String file, String expected) throws IOException {
        if (System.getProperty("weir.regenerate") != null) {
            Files.writeString(ROOT.resolve(file), expected);
        }
        assertThat(ROOT.resolve(file))
                .as("run: mvn test -pl crds -Dweir.regenerate")
                .content()
                .isEqualTo(expected);
    }
}
