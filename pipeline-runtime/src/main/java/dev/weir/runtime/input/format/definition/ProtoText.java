package dev.weir.runtime.input.format.definition;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.EnumDescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.squareup.wire.Syntax;
import com.squareup.wire.schema.Field;
import com.squareup.wire.schema.Location;
import com.squareup.wire.schema.internal.parser.EnumElement;
import com.squareup.wire.schema.internal.parser.FieldElement;
import com.squareup.wire.schema.internal.parser.MessageElement;
import com.squareup.wire.schema.internal.parser.OneOfElement;
import com.squareup.wire.schema.internal.parser.ProtoFileElement;
import com.squareup.wire.schema.internal.parser.ProtoParser;
import com.squareup.wire.schema.internal.parser.TypeElement;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns the text of a .proto file into its descriptor. It leaves out services, extensions and the options on which no value depends. */
public record ProtoText(boolean proto3) {
    private static final Pattern MAP = Pattern.compile("map<\\s*(\\w+)\\s*,\\s*([\\w.]+)\\s*>");
    private static final Pattern SCALAR =
            Pattern.compile("double|float|bool|string|bytes|[us]?int(32|64)|s?fixed(32|64)");

    public static FileDescriptorProto parse(String name, String text) throws IOException {
        try {
            ProtoFileElement parsed = ProtoParser.Companion.parse(Location.get(name), text);
            var converter = new ProtoText(parsed.getSyntax() == Syntax.PROTO_3);
            FileDescriptorProto.Builder file = FileDescriptorProto.newBuilder()
                    .setName(name)
                    .setSyntax(converter.proto3 ? "proto3" : "proto2")
                    .setPackage(requireNonNullElse(parsed.getPackageName(), ""));
            for (String imported : parsed.getPublicImports()) {
                file.addPublicDependency(file.getDependencyCount()).addDependency(imported);
            }
            file.addAllDependency(parsed.getImports());
            converter.addTypes(parsed.getTypes(), file::addMessageType, file::addEnumType);
            return file.build();
        } catch (IllegalStateException | IllegalArgumentException | StackOverflowError e) {
            throw new IOException(requireNonNullElse(e.getMessage(), "it nests too deeply"));
        }
    }

    private void addTypes(
            List<TypeElement> types, Consumer<DescriptorProto> messages, Consumer<EnumDescriptorProto> enums) {
        for (TypeElement type : types) {
            if (type instanceof MessageElement message) {
                messages.accept(message(message));
            } else if (type instanceof EnumElement choices) {
                EnumDescriptorProto.Builder built =
                        EnumDescriptorProto.newBuilder().setName(choices.getName());
                choices.getConstants()
                        .forEach(each ->
                                built.addValueBuilder().setName(each.getName()).setNumber(each.getTag()));
                enums.accept(built.build());
            }
        }
    }

    /** The declared nested types precede the generated map entries, because Confluent's message indexes count only the declared ones. */
    private DescriptorProto message(MessageElement parsed) {
        DescriptorProto.Builder message = DescriptorProto.newBuilder().setName(parsed.getName());
        // Confluent's serializer writes a map as an explicit entry type, as protoc does in a descriptor.
        if (parsed.getOptions().stream()
                .anyMatch(option -> option.getName().equals("map_entry")
                        && option.getValue().toString().equals("true"))) {
            message.getOptionsBuilder().setMapEntry(true);
        }
        addTypes(parsed.getNestedTypes(), message::addNestedType, message::addEnumType);
        List<FieldDescriptorProto.Builder> fields = new ArrayList<>();
        for (OneOfElement oneOf : parsed.getOneOfs()) {
            oneOf.getFields()
                    .forEach(each -> fields.add(field(each, message).setOneofIndex(message.getOneofDeclCount())));
            message.addOneofDeclBuilder().setName(oneOf.getName());
        }
        for (FieldElement each : parsed.getFields()) {
            FieldDescriptorProto.Builder field = field(each, message);
            if (proto3 && each.getLabel() == Field.Label.OPTIONAL) {
                field.setProto3Optional(true).setOneofIndex(message.getOneofDeclCount());
                message.addOneofDeclBuilder().setName("__optional_" + each.getName());
            }
            fields.add(field);
        }
        fields.forEach(message::addField);
        return message.build();
    }

    private static FieldDescriptorProto.Builder field(FieldElement parsed, DescriptorProto.Builder message) {
        Matcher map = MAP.matcher(parsed.getType());
        String type = parsed.getType();
        if (map.matches()) {
            type = "__Entry_" + parsed.getName();
            message.addNestedTypeBuilder()
                    .setName(type)
                    .addField(field("key", 1, map.group(1)))
                    .addField(field("value", 2, map.group(2)))
                    .getOptionsBuilder()
                    .setMapEntry(true);
        }
        FieldDescriptorProto.Builder field = field(parsed.getName(), parsed.getTag(), type);
        if (map.matches() || parsed.getLabel() == Field.Label.REPEATED) {
            field.setLabel(FieldDescriptorProto.Label.LABEL_REPEATED);
        } else if (parsed.getLabel() == Field.Label.REQUIRED) {
            field.setLabel(FieldDescriptorProto.Label.LABEL_REQUIRED);
        }
        return parsed.getDefaultValue() == null ? field : field.setDefaultValue(parsed.getDefaultValue());
    }

    /** Linking finds out whether a named type is a message or an enum. */
    private static FieldDescriptorProto.Builder field(String name, int number, String type) {
        FieldDescriptorProto.Builder field = FieldDescriptorProto.newBuilder()
                .setName(name)
                .setNumber(number)
                .setLabel(FieldDescriptorProto.Label.LABEL_OPTIONAL);
        return SCALAR.matcher(type).matches()
                ? field.setType(FieldDescriptorProto.Type.valueOf("TYPE_" + type.toUpperCase(Locale.ROOT)))
                : field.setTypeName(type);
    }
}
