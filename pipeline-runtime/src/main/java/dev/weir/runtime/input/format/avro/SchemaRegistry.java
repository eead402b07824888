package dev.weir.runtime.input.format.avro;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.SchemaId;
import java.io.IOException;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;

/** Fetches writers' schemas by id, for one task. Only the registry's own word that an id is unknown can reject a record. */
final class SchemaRegistry {
    /** How long a node of the registry may lag behind the one that gave out an id. */
    private static final Duration LAG = Duration.ofSeconds(10);

    private static final Duration PAUSE = Duration.ofMillis(250);
    private static final int MOST_CACHED = 10_000;
    private static final int MOST_REFERENCES = 100;
    private static final Pattern CONTEXT = Pattern.compile(":\\.[^:]*:");

    /** An id never changes its meaning, so schemas are kept for the life of the process. */
    private static final Map<Key, Schema> KNOWN = new ConcurrentHashMap<>();

    /** The ids that were waited for in vain. Each task asks for them once more, and does not wait. */
    private static final Set<Key> GIVEN_UP = ConcurrentHashMap.newKeySet();

    private final AvroSpec.Registry spec;
    private final RegistryClient client;

    /** Every message of the task was sent before it began, so one wait serves for all their ids. */
    private final long patientUntil = System.nanoTime() + LAG.toNanos();

    private final Set<Key> unknown = new HashSet<>();

    private record Key(AvroSpec.Registry registry, SchemaId id, String topic) {}

    SchemaRegistry(AvroSpec.Registry spec, Secrets secrets) {
        this.spec = spec;
        this.client = new RegistryClient(spec, secrets);
    }

    /** Empty if the registry has no Avro schema of this id. Throws a {@link Failure} if it cannot say. */
    Optional<Schema> schema(SchemaId id, String topic) {
        var key = new Key(spec, id, topic);
        Schema known = KNOWN.get(key);
        if (known != null || id.text().startsWith("-") || unknown.contains(key)) {
            return Optional.ofNullable(known);
        }
        Optional<Schema> schema = findPatiently(key)
                .filter(answer -> answer.path("schemaType").asText("AVRO").equals("AVRO"))
                .map(answer ->
                        parse(answer, contextOf(answer.path("subject").asText(), declaredContext()), new References()));
        if (KNOWN.size() + GIVEN_UP.size() >= MOST_CACHED) {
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

    /** A reference lies in its schema's context unless it names another, and may have been soft-deleted since. */
    private Schema parse(JsonNode answer, String context, References references) {
        for (JsonNode reference : answer.path("references")) {
            String subject = reference.path("subject").asText();
            String path = "/subjects/" + encoded(contextOf(subject, "").isEmpty() ? context + subject : subject)
                    + "/versions/" + reference.path("version").asInt();
            if (references.isFirst(reference.path("name").asText(path), MOST_REFERENCES)) {
                parse(
                        client.get(path + "?deleted=true")
                                .orElseThrow(() -> client.unavailable("it lacks the referenced " + path, null)),
                        contextOf(subject, context),
                        references);
            }
        }
        try {
            return references.parse(answer.path("schema").asText());
        } catch (AvroRuntimeException | IOException e) {
            throw client.unavailable("its answer is not an Avro schema: " + Failure.rootCause(e), e);
        }
    }

    private static String encoded(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }
}
