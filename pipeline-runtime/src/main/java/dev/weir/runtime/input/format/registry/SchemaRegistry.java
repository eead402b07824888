package dev.weir.runtime.input.format.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.SchemaId;
import java.io.IOException;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fetches writers' schemas by id, for one task. Only the registry's own word that an id is unknown can reject a record. */
public final class SchemaRegistry<T> {
    /** How long a node of the registry may lag behind the one that gave out an id. */
    private static final Duration LAG = Duration.ofSeconds(10);

    private static final Duration PAUSE = Duration.ofMillis(250);
    private static final int MAX_CACHED = 10_000;
    private static final int MAX_REFERENCES = 100;
    private static final Pattern CONTEXT = Pattern.compile(":\\.[^:]*:");

    /** An id never changes its meaning, so schemas are kept for the life of the process. */
    private static final Map<Key, Object> KNOWN = new ConcurrentHashMap<>();

    /** The ids that were waited for in vain. Each task asks for them once more, and does not wait. */
    private static final Set<Key> GIVEN_UP = ConcurrentHashMap.newKeySet();

    private final AvroSpec.Registry spec;
    private final RegistryClient client;
    private final Kind<T> kind;

    /** Every message of the task was sent before it began, so one wait serves for all their ids. */
    private final long patientUntil = System.nanoTime() + LAG.toNanos();

    private final Set<Key> unknown = new HashSet<>();

    private record Key(AvroSpec.Registry registry, String format, SchemaId id, String topic) {}

    /** A schema, by the name under which others refer to it. */
    public record Text(String name, String schema) {}

    public interface Parser<T> {
        /** Each comes after those that it refers to, and the one that was asked for is the last. */
        T parse(List<Text> schemas) throws IOException;
    }

    /** The schemas of one format, which is spelt as in {@code source.format}. */
    public record Kind<T>(String format, String title, Class<T> type, Parser<T> parser) {}

    /** A message's schema, and where the value starts behind its frame. */
    public record Framed<T>(T schema, SchemaId id, int start) {}

    public SchemaRegistry(AvroSpec.Registry spec, Kind<T> kind, Secrets secrets) {
        this.spec = spec;
        this.kind = kind;
        this.client = new RegistryClient(spec, kind.format(), secrets);
    }

    /** Empty if the message has no frame, in a header or before its value. */
    public Optional<Framed<T>> of(byte[] value, Origin origin) throws IOException {
        byte[] header = origin.lastHeader(SchemaId.HEADER);
        SchemaId id = SchemaId.in(header != null ? header : value).orElse(null);
        if (id == null) {
            if (header != null) {
                throw new IOException("the header " + SchemaId.HEADER + " holds no schema id");
            }
            return Optional.empty();
        }
        T schema = schema(id, origin.topic())
                .orElseThrow(() -> new IOException("the registry has no " + kind.title() + " schema with the id "
                        + id.text() + "; is the message framed?"));
        return Optional.of(new Framed<>(schema, id, header != null ? 0 : id.length()));
    }

    /** Empty if the registry has no schema of this id and kind. Throws a {@link Failure} if it cannot say. */
    private Optional<T> schema(SchemaId id, String topic) {
        var key = new Key(spec, kind.format(), id, topic);
        T known = kind.type().cast(KNOWN.get(key));
        if (known != null || id.text().startsWith("-") || unknown.contains(key)) {
            return Optional.ofNullable(known);
        }
        Optional<T> schema = findPatiently(key)
                .filter(answer -> answer.path("schemaType").asText("AVRO").equalsIgnoreCase(kind.format()))
                .map(this::parse);
        if (KNOWN.size() + GIVEN_UP.size() >= MAX_CACHED) {
            KNOWN.clear();
            GIVEN_UP.clear();
        }
        schema.ifPresentOrElse(found -> KNOWN.put(key, found), () -> {
            unknown.add(key);
            GIVEN_UP.add(key);
        });
        return schema;
    }

    private Optional<JsonNode> findPatiently(Key key) {
        while (true) {
            boolean lastTry = GIVEN_UP.contains(key) || System.nanoTime() - patientUntil > 0;
            Optional<JsonNode> answer = find(key.id(), key.topic());
            if (answer.isPresent() || lastTry) {
                return answer;
            }
            LockSupport.parkNanos(PAUSE.toNanos());
        }
    }

    /** Given a subject, the registry looks for the id in that subject's context, and then in the others. */
    private Optional<JsonNode> find(SchemaId id, String topic) {
        if (spec.context() != null && !id.isGuid()) {
            return client.get(id.path() + "?subject=" + encoded(declaredContext()));
        }
        return client.get(id.path())
                .or(() -> id.isGuid() || topic.isEmpty()
                        ? Optional.empty()
                        : client.get(id.path() + "?subject=" + encoded(topic + "-value")));
    }

    private String declaredContext() {
        return spec.context() == null ? "" : ":." + spec.context().replaceFirst("^\\.", "") + ":";
    }

    private static String contextOf(String subject, String orElse) {
        Matcher context = CONTEXT.matcher(subject);
        return context.lookingAt() ? context.group() : orElse;
    }

    private T parse(JsonNode answer) {
        List<Text> schemas = new ArrayList<>();
        collect("", answer, contextOf(answer.path("subject").asText(), declaredContext()), new HashSet<>(), schemas);
        try {
            return kind.parser().parse(schemas);
        } catch (IOException e) {
            throw client.unavailable(
                    "its answer is no " + kind.title() + " schema that Weir can read: " + Failure.rootCause(e), e);
        }
    }

    /** A reference lies in its schema's context unless it names another, and may have been soft-deleted since. */
    private void collect(String name, JsonNode answer, String context, Set<String> seen, List<Text> schemas) {
        for (JsonNode reference : answer.path("references")) {
            String subject = reference.path("subject").asText();
            String path = "/subjects/" + encoded(contextOf(subject, "").isEmpty() ? context + subject : subject)
                    + "/versions/" + reference.path("version").asInt();
            String referred = reference.path("name").asText(path);
            if (seen.size() < MAX_REFERENCES && seen.add(referred)) {
                collect(
                        referred,
                        client.get(path + "?deleted=true")
                                .orElseThrow(() -> client.unavailable("it lacks the referenced " + path, null)),
                        contextOf(subject, context),
                        seen,
                        schemas);
            }
        }
        schemas.add(new Text(name, answer.path("schema").asText()));
    }

    private static String encoded(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }
}
