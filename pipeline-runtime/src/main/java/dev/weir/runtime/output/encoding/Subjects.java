package dev.weir.runtime.output.encoding;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Iterables;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TopicFormat;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.definition.AvroReferences;
import dev.weir.runtime.input.format.definition.ProtoFiles;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.registry.SchemaRegistry.Registered;
import dev.weir.runtime.output.fit.Fault;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.apache.avro.Schema;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Finds the schemas in which a topic's values and keys are written. A value follows its subject's latest version. A key keeps to the
 * first that fits, as another schema id would make it another key to Kafka.
 *
 * @param registers false to only look, as if a schema that Weir would register had been
 */
public record Subjects(SinkSpec.Kafka spec, ZoneId zone, Secrets secrets, boolean registers) {
    private static final Pattern NAME = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");

    /** Adds the names that no field of Avro or Protobuf can have. */
    public static void checkNames(DataType type, String remedy, Problems problems) {
        type.existsRecursively(part -> {
            if (part instanceof StructType struct) {
                Arrays.stream(struct.fieldNames())
                        .forEach(name -> problems.addIf(
                                !NAME.matcher(name).matches(),
                                "spec.sink.kafka.format",
                                "cannot write a field named " + name
                                        + ", as a name has only ASCII letters, digits and underscores; " + remedy));
            }
            return false;
        });
    }

    /** Throws a {@link Failure} if no row could be written. The schema need not have the columns that are {@code writtenElsewhere}. */
    public RowEncoder.Factory values(StructType columns, List<String> writtenElsewhere) {
        String subject = requireNonNullElse(spec.subject(), spec.topic() + "-value");
        return encoders(new Request(subject, columns, writtenElsewhere, new Scalars(zone, false)));
    }

    public RowEncoder.Factory keys(StructType key) {
        return RowEncoder.withValidText(
                key, encoders(new Request(spec.topic() + "-key", key, List.of(), new Scalars(zone, true))));
    }

    private record Request(String subject, StructType columns, List<String> writtenElsewhere, Scalars scalars)
            implements Serializable {}

    private RowEncoder.Factory encoders(Request request) {
        try {
            RowEncoder.Factory encoders = spec.format() == TopicFormat.AVRO ? avro(request) : protobuf(request);
            requireNonNull(encoders.create());
            return encoders;
        } catch (UnfitException e) {
            throw refusal(request, String.valueOf(e.getMessage()));
        }
    }

    private Failure refusal(Request request, String why) {
        return Fault.FATAL.failure(
                "subject " + request.subject(),
                why
                        + (request.scalars().ofKeys()
                                ? ". To write keys without a schema, set spec.sink.kafka.keyFormat to json"
                                : ""),
                null);
    }

    private RowEncoder.Factory avro(Request request) {
        var registry = new SchemaRegistry<>(requireNonNull(spec.registry()), AvroReferences.KIND, secrets);
        var own = new AvroSchemas(request.scalars().ofKeys());
        Predicate<Schema> isOutgrown = schema -> AvroSchemas.isOwn(schema)
                && !own.of(request.subject(), request.columns(), Optional.of(schema))
                        .equals(schema);
        Optional<Registered<Schema>> found = choose(
                registry, request, version -> !isOutgrown.test(version.schema()) && fits(avro(request, version)));
        if (found.isPresent() && !isOutgrown.test(found.get().schema())) {
            return avro(request, found.get());
        }
        Schema next = own.of(request.subject(), request.columns(), found.map(Registered::schema));
        if (!registers) {
            return avro(request, new Registered<>(next, 0, 0));
        }
        requireNonNull(avro(request, new Registered<>(next, 0, 0)).create());
        registry.register(request.subject(), next.toString()).ifPresent(why -> {
            throw refusal(
                    request,
                    "it " + (found.isEmpty() ? "does not exist" : "lacks a column or a type")
                            + ", and the registry refuses Weir's schema (" + why
                            + "). Register one that has the columns "
                            + Situation.shorten(request.columns().toDDL(), 400) + ", or let Weir do so");
        });
        return avro(
                request,
                choose(registry, request, version -> !isOutgrown.test(version.schema()))
                        .filter(version -> !isOutgrown.test(version.schema()))
                        .orElseThrow(() -> Fault.TRANSIENT.failure(
                                "subject " + request.subject(),
                                "it does not show the schema that Weir has just registered",
                                null)));
    }

    private static RowEncoder.Factory avro(Request request, Registered<Schema> version) {
        String schema = version.schema().toString();
        int id = version.id();
        return () -> new AvroEncoder(
                AvroReferences.parser().parse(schema),
                id,
                request.columns(),
                request.writtenElsewhere(),
                request.scalars());
    }

    private RowEncoder.Factory protobuf(Request request) {
        var registry = new SchemaRegistry<>(requireNonNull(spec.registry()), ProtoFiles.KIND, secrets);
        String message = request.scalars().ofKeys() ? null : spec.message();
        return protobuf(
                request,
                message,
                choose(registry, request, version -> fits(protobuf(request, message, version)))
                        .orElseThrow(() -> refusal(
                                request,
                                "it does not exist, and Weir registers only Avro. Register a message that has the fields "
                                        + Situation.shorten(request.columns().toDDL(), 400))));
    }

    private static RowEncoder.Factory protobuf(
            Request request, @Nullable String message, Registered<FileDescriptor> version) {
        byte[] files = ProtoFiles.setOf(version.schema());
        int id = version.id();
        return () -> {
            List<Descriptor> types = ProtoFiles.typesIn(Iterables.getLast(Uncheck.get(() -> ProtoFiles.inSet(files))));
            Descriptor type = types.stream()
                    .filter(each -> message == null
                            || each.getFullName().equals(message)
                            || each.getName().equals(message))
                    .findFirst()
                    .orElseThrow(() -> new UnfitException("the schema has no message "
                            + requireNonNullElse(message, "at all") + ": in spec.sink.kafka.message, "
                            + Suggestions.remedy(
                                            String.valueOf(message),
                                            types.stream()
                                                    .map(Descriptor::getName)
                                                    .toList())
                                    .replace("?", "")));
            return new ProtobufEncoder(type, id, request.columns(), request.writtenElsewhere(), request.scalars());
        };
    }

    /** The latest version, or for a key the first that fits if there is one. Empty if the subject does not exist. */
    private static <T> Optional<Registered<T>> choose(
            SchemaRegistry<T> registry, Request request, Predicate<Registered<T>> fits) {
        Optional<Registered<T>> latest = registry.version(request.subject(), "latest");
        for (int number = 1;
                request.scalars().ofKeys()
                        && latest.isPresent()
                        && number < latest.get().version();
                number++) {
            Optional<Registered<T>> earlier = registry.version(request.subject(), Integer.toString(number))
                    .filter(fits);
            if (earlier.isPresent()) {
                return earlier;
            }
        }
        return latest;
    }

    private static boolean fits(RowEncoder.Factory encoders) {
        try {
            requireNonNull(encoders.create());
            return true;
        } catch (UnfitException e) {
            return false;
        }
    }
}
