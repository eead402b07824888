package dev.weir.runtime.input.format.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.spec.AvroSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Payload;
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

/** Fetches writer schemas by id for one task, and the versions of a sink's subjects. A record is rejected only if the registry answers that its id is unknown. */
public final class SchemaRegistry<T> {
    /** How long a node of the registry may lag behind the one that gave out an id. */
    private static final Duration LAG = Duration.ofSeconds(10);

    private static final Duration RETRY_INTERVAL = Duration.ofMillis(250);
    private static final int MAX_CACHED = 10_000;
    private static final int MAX_REFERENCES = 100;
    private static final Pattern CONTEXT = Pattern.compile(":\\.[^:]*:");

    /** An id never changes its meaning, so schemas are kept for the life of the process. */
    private static final Map<Key, Object> CACHE = new ConcurrentHashMap<>();

    /** The ids that stayed unknown for the whole {@link #LAG}. Each task asks for them once more, without waiting. */
    private static final Set<Key> TIMED_OUT = ConcurrentHashMap.newKeySet();

    private final AvroSpec.Registry spec;
    private final RegistryClient client;
    private final Kind<T> kind;

    /** Every message of the task was sent before the task began, so one deadline serves for all their ids. */
    private final long deadlineNanos = System.nanoTime() + LAG.toNanos();

    private final Set<Key> unknown = new HashSet<>();

    private record Key(AvroSpec.Registry registry, String format, SchemaId id, String topic) {}

    /** A schema's text, with the name by which other schemas refer to it. */
    public record Text(String name, String schema) {}

    public interface Parser<T> {
        /** Each schema comes after those that it refers to. The one that was asked for is the last. */
        T parse(List<Text> schemas) throws IOException;
    }

    /** How to parse the schemas of one format. The format's name is that in {@code source.format}. */
    public record Kind<T>(String format, String title, Class<T> type, Parser<T> parser) {}

    /** A message's schema, and the index at which the value starts after the frame. */
    public record Framed<T>(T schema, SchemaId id, int start) {}

    /** One version of a subject. */
    public record Registered<T>(T schema, int id, int version) {}

    public SchemaRegistry(AvroSpec.Registry spec, Kind<T> kind, Secrets secrets) {
        this.spec = spec;
        this.kind = kind;
        this.client = new RegistryClient(spec, secrets);
    }

    /** Returns a version of a subject, or nothing if there is none. The version is a number, or "latest". */
    public Optional<Registered<T>> version(String subject, String version) {
        return client.get(versionsOf(subject) + "/" + version).map(answer -> {
            String type = answer.path("schemaType").asText("AVRO");
            if (!type.equalsIgnoreCase(kind.format())) {
                throw new Failure(
                        Reason.SINK_REFUSED,
                        "The subject " + subject + " has a schema of the type " + type + ", and not " + kind.title()
                                + ". Correct spec.sink.kafka.format, or name another subject.");
            }
            return new Registered<>(
                    parse(answer),
                    answer.path("id").asInt(),
                    answer.path("version").asInt());
        });
    }

    /** Adds an Avro schema to a subject. Returns the reason if the registry refuses it. */
    public Optional<String> register(String subject, String schema) {
        return client.post(versionsOf(subject), Json.MAPPER.createObjectNode().put("schema", schema));
    }

    private String versionsOf(String subject) {
        return "/subjects/" + encoded(contextOf(subject, "").isEmpty() ? declaredContext() + subject : subject)
                + "/versions";
    }

    /** Returns the message's schema, or nothing if neither a header nor the value has a frame. */
    public Optional<Framed<T>> of(Payload payload) throws IOException {
        byte[] header = payload.header(SchemaId.HEADER);
        SchemaId id = SchemaId.in(header != null ? header : payload.bytes()).orElse(null);
        if (id == null) {
            if (header != null) {
                throw new IOException("the header " + SchemaId.HEADER + " holds no schema id");
            }
            return Optional.empty();
        }
        T schema = schema(id, payload.topic())
                .orElseThrow(() -> new IOException("the registry has no " + kind.title() + " schema with the id "
                        + id.text() + "; is the message framed?"));
        return Optional.of(new Framed<>(schema, id, header != null ? 0 : id.length()));
    }

    /** Returns nothing if the registry has no schema of this id and kind. Throws a {@link Failure} if the registry is unavailable. */
    private Optional<T> schema(SchemaId id, String topic) {
        var key = new Key(spec, kind.format(), id, topic);
        T cached = kind.type().cast(CACHE.get(key));
        if (cached != null || id.text().startsWith("-") || unknown.contains(key)) {
            return Optional.ofNullable(cached);
        }
        Optional<T> schema = findWithRetries(key)
                .filter(answer -> answer.path("schemaType").asText("AVRO").equalsIgnoreCase(kind.format()))
                .map(this::parse);
        if (CACHE.size() + TIMED_OUT.size() >= MAX_CACHED) {
            CACHE.clear();
            TIMED_OUT.clear();
        }
        schema.ifPresentOrElse(found -> CACHE.put(key, found), () -> {
            unknown.add(key);
            TIMED_OUT.add(key);
        });
        return schema;
    }

    private Optional<JsonNode> findWithRetries(Key key) {
        while (true) {
            boolean lastTry = TIMED_OUT.contains(key) || System.nanoTime() - deadlineNanos > 0;
            Optional<JsonNode> answer = find(key.id(), key.topic());
            if (answer.isPresent() || lastTry) {
                return answer;
            }
            LockSupport.parkNanos(RETRY_INTERVAL.toNanos());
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

    /** Adds a schema after its references. A reference is in its schema's context unless it names another, and it may have been soft-deleted. */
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
