package dev.weir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarInputStream;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;

/** All that users can write against in a checkout that has been built, as one line for each fact. A later release must have every line. */
public final class PublicInterface {
    public static final String FILE = "public-interface.txt";

    private static final String STATUS_WITH_EVERY_FIGURE = """
            {"conditions": [{"type": "Ready", "reason": "Running", "message": ""}], "driver": {}, "scaling": {}, "records": {},
             "batchId": 0, "batchMillis": 1, "lag": 0, "lagSeconds": 0, "stateRows": 0, "watermark": "2026-01-05T10:00:00Z"}""";

    private final Set<String> facts = new TreeSet<>();
    private final Path checkout;
    private final ClassLoader runtime;

    private PublicInterface(Path checkout, ClassLoader runtime) {
        this.checkout = checkout;
        this.runtime = runtime;
    }

    public static Set<String> of(Path checkout) throws Exception {
        URL jar = checkout.resolve("pipeline-runtime/target/weir-runtime.jar")
                .toUri()
                .toURL();
        try (var runtime = new URLClassLoader(new URL[] {jar}, ClassLoader.getPlatformClassLoader())) {
            var found = new PublicInterface(checkout, runtime);
            found.crd();
            found.chart();
            found.metrics();
            found.reasons();
            found.commands();
            return found.facts;
        }
    }

    private void crd() throws IOException {
        JsonNode crd = yaml("crds/streampipelines.yaml").get("spec");
        crd.get("names").forEachEntry((key, name) -> facts.add("crd " + key + " " + name));
        JsonNode version = crd.at("/versions/0");
        version.get("additionalPrinterColumns")
                .forEach(column -> facts.add("column " + column.get("name").asText() + " "
                        + column.get("jsonPath").asText()));
        schema("field", version.get("name").asText(), version.at("/schema/openAPIV3Schema"));
    }

    private void chart() throws IOException {
        schema("value", "chart", yaml("charts/weir/values.schema.json"));
        defaults("chart", yaml("charts/weir/values.yaml"));
    }

    /** A field that becomes required breaks a resource just as one that goes. */
    private void schema(String kind, String path, JsonNode schema) {
        schema.path("enum").forEach(word -> facts.add(kind + " " + path + " takes " + word));
        Optional.ofNullable(schema.get("default"))
                .ifPresent(value -> facts.add(kind + " " + path + " defaults to " + value));
        facts.add((kind + " " + path + " " + schema.path("type").asText()).strip());
        Set<String> required =
                schema.path("required").valueStream().map(JsonNode::asText).collect(Collectors.toSet());
        schema.path("properties").forEachEntry((name, field) -> {
            if (!required.contains(name) && !path.contains(".status")) {
                facts.add(kind + " " + path + "." + name + " is optional");
            }
            schema(kind, path + "." + name, field);
        });
        Optional.ofNullable(schema.get("items")).ifPresent(item -> schema(kind, path + "[]", item));
        if (schema.path("additionalProperties").isObject()) {
            schema(kind, path + ".*", schema.get("additionalProperties"));
        }
    }

    private void defaults(String path, JsonNode value) {
        if (value.isObject() && !value.isEmpty()) {
            value.forEachEntry((name, nested) -> defaults(path + "." + name, nested));
        } else {
            facts.add("value " + path + " defaults to " + value);
        }
    }

    private void metrics() throws Exception {
        Object mapper = mapper();
        Class<?> statusType = type("api.status.PipelineStatus");
        Object status = mapper.getClass()
                .getMethod("readValue", String.class, Class.class)
                .invoke(mapper, STATUS_WITH_EVERY_FIGURE, statusType);
        Class<?> metrics = type("api.status.Metrics");
        String text = metrics.getMethod("add", String.class, String.class, statusType)
                .invoke(metrics.getConstructor(Instant.class).newInstance(Instant.EPOCH), "shop", "orders", status)
                .toString();
        // The operator's own metrics are constants of its classes.
        text += contentOf(checkout.resolve("operator/target/weir-operator.jar"));
        find("# TYPE (weir_\\w+ \\w+)", text).forEach(family -> facts.add("metric " + family));
        find("(?m)^(weir_\\w+\\{.*}) ", text).forEach(series -> facts.add("metric " + series));
        find("alert: (\\w+)", Files.readString(checkout.resolve("charts/weir/files/alerts.yaml")))
                .forEach(alert -> facts.add("alert " + alert));
    }

    private void reasons() throws Exception {
        Object mapper = mapper();
        Method convert = mapper.getClass().getMethod("convertValue", Object.class, Class.class);
        for (Object reason : type("api.status.Reason").getEnumConstants()) {
            facts.add("reason " + convert.invoke(mapper, reason, String.class) + " exits with "
                    + call(call(reason, "health"), "exitCode"));
        }
    }

    private void commands() throws Exception {
        for (String command : find("(?m)^  ([a-z][a-z-]+)  ", help("--help"))) {
            facts.add("command " + command);
            String options = help(command, "--help");
            find("(?m)^ {2,6}(?:-\\w, )?(--[a-z-]+)", options)
                    .forEach(flag -> facts.add("command " + command + " " + flag));
            find("(?m)^  (-\\w)\\b", options).forEach(flag -> facts.add("command " + command + " " + flag));
        }
    }

    private String help(String... arguments) throws Exception {
        var text = new ByteArrayOutputStream();
        var out = new PrintStream(text, true, UTF_8);
        type("runtime.cli.Weir")
                .getMethod("execute", PrintStream.class, PrintStream.class, String[].class)
                .invoke(null, out, out, arguments);
        return text.toString(UTF_8);
    }

    private static String contentOf(Path jar) throws IOException {
        var content = new ByteArrayOutputStream();
        try (var entries = new JarInputStream(Files.newInputStream(jar))) {
            while (entries.getNextEntry() != null) {
                entries.transferTo(content);
            }
        }
        return content.toString(StandardCharsets.ISO_8859_1);
    }

    private static List<String> find(String pattern, String text) {
        return Pattern.compile(pattern)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .toList();
    }

    private JsonNode yaml(String file) throws IOException {
        var options = new LoaderOptions();
        options.setMaxAliasesForCollections(Integer.MAX_VALUE);
        return Json.MAPPER.valueToTree(new Yaml(options).load(Files.readString(checkout.resolve(file))));
    }

    private Object mapper() throws Exception {
        return type("api.Json").getField("MAPPER").get(null);
    }

    private Class<?> type(String name) throws ClassNotFoundException {
        return runtime.loadClass("dev.weir." + name);
    }

    private static Object call(Object target, String method) throws Exception {
        return target.getClass().getMethod(method).invoke(target);
    }
}
