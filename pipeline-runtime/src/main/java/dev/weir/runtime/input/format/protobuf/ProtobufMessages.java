package dev.weir.runtime.input.format.protobuf;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.weir.api.spec.ProtobufSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.format.decoder.Shortcut;
import dev.weir.runtime.input.format.definition.ProtoFiles;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.value.SourceType;
import java.io.IOException;
import java.time.DateTimeException;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Finds each message's type, and reads the message with it. */
final class ProtobufMessages implements MessageReader {

    private final @Nullable Descriptor configured;
    private final @Nullable SchemaRegistry<FileDescriptor> registry;
    private final Map<Descriptor, SourceType> types = new HashMap<>();

    private record Writer(Descriptor type, int start) {}

    ProtobufMessages(ProtobufSpec options, Secrets secrets) {
        configured = configured(options).orElse(null);
        registry =
                options.registry() == null ? null : new SchemaRegistry<>(options.registry(), ProtoFiles.KIND, secrets);
    }

    /** Returns the message type that the spec gives, if any. Throws an {@link InvalidSpecException} if the descriptor has no type of that name. */
    static Optional<Descriptor> configured(ProtobufSpec options) {
        if (options.descriptor() == null) {
            return Optional.empty();
        }
        Map<String, Descriptor> all = new TreeMap<>();
        try {
            ProtoFiles.inSet(Base64.getDecoder().decode(options.descriptor().replaceAll("\\s", "")))
                    .forEach(file -> ProtoFiles.typesIn(file).forEach(type -> all.put(type.getFullName(), type)));
        } catch (IOException | IllegalArgumentException e) {
            throw new InvalidSpecException(
                    "spec.source.protobuf.descriptor",
                    "is no descriptor set (" + Failure.rootCause(e)
                            + "); give the Base64 of what protoc --include_imports --descriptor_set_out writes");
        }
        String name = requireNonNull(options.message());
        if (!all.containsKey(name)) {
            throw new InvalidSpecException(
                    "spec.source.protobuf.message",
                    "is not in the descriptor; " + Suggestions.remedy(name, all.keySet()));
        }
        return Optional.of(all.get(name));
    }

    @Override
    public @Nullable StructType schemaOf(Payload payload) throws IOException {
        Descriptor type = writerOf(payload).type();
        if (!types.containsKey(type)) {
            types.put(type, new ProtobufTypes().of(type));
        }
        return types.get(type).asRow();
    }

    @Override
    public JsonParser tokensOf(Payload payload) throws IOException {
        Writer writer = writerOf(payload);
        byte[] value = payload.bytes();
        try {
            return ProtobufValues.tokens(DynamicMessage.parseFrom(
                    writer.type(), CodedInputStream.newInstance(value, writer.start(), value.length - writer.start())));
        } catch (IOException | DateTimeException | ArithmeticException | NumberFormatException e) {
            boolean framed = registry == null && value.length > SchemaId.WITH_ID && value[0] == 0;
            throw new IOException(
                    "the message is not Protobuf of " + writer.type().getFullName() + ": " + e.getMessage()
                            + (framed
                                    ? " If it has Confluent's framing, give source.protobuf.registry instead of a descriptor"
                                    : ""),
                    e);
        }
    }

    Shortcut shortcut(StructType declared, int width, JsonValues values) {
        Map<Descriptor, ProtobufPlan> plans = new HashMap<>();
        return payload -> {
            Writer writer = writerOf(payload);
            return plans.computeIfAbsent(writer.type(), type -> new ProtobufPlan(type, declared, width, values))
                    .read(payload.bytes(), writer.start());
        };
    }

    private Writer writerOf(Payload payload) throws IOException {
        if (registry == null) {
            return new Writer(requireNonNull(configured), 0);
        }
        SchemaRegistry.Framed<FileDescriptor> framed = registry.of(payload)
                .orElseThrow(
                        () -> new IOException(
                                "the message lacks Confluent's framing, a zero byte and a schema id; for plain Protobuf give source.protobuf.descriptor"));
        byte[] frame = framed.start() == 0 ? requireNonNull(payload.header(SchemaId.HEADER)) : payload.bytes();
        CodedInputStream indexes = CodedInputStream.newInstance(
                frame, framed.id().length(), frame.length - framed.id().length());
        int count = indexes.isAtEnd() && framed.start() == 0 ? 0 : indexes.readSInt32();
        Descriptor type = choose(framed.schema().getMessageTypes(), count == 0 ? 0 : indexes.readSInt32(), framed.id());
        for (int level = 1; level < count; level++) {
            type = choose(type.getNestedTypes(), indexes.readSInt32(), framed.id());
        }
        return new Writer(type, framed.start() == 0 ? 0 : framed.start() + indexes.getTotalBytesRead());
    }

    /** Picks a type by its message index. A map's entry type is generated, so no index may name it. */
    private static Descriptor choose(List<Descriptor> types, int index, SchemaId id) throws IOException {
        if (index < 0 || index >= types.size() || types.get(index).getOptions().getMapEntry()) {
            throw new IOException("its message index " + index + " names no type of schema " + id.text());
        }
        return types.get(index);
    }
}
