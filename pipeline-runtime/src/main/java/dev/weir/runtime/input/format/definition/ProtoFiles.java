package dev.weir.runtime.input.format.definition;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Links .proto files with those that they import. */
public final class ProtoFiles {
    public static final SchemaRegistry.Kind<FileDescriptor> KIND =
            new SchemaRegistry.Kind<>("protobuf", "Protobuf", FileDescriptor.class, ProtoFiles::lastOf);

    /** The imports that a registry does not store, and that Weir therefore ships. */
    private static final Pattern WELL_KNOWN = Pattern.compile("(google|confluent)(/\\w+)+\\.proto");

    private final Map<String, FileDescriptorProto> given = new LinkedHashMap<>();
    private final Map<String, FileDescriptor> linked = new HashMap<>();
    private final Set<String> visited = new HashSet<>();

    private ProtoFiles() {}

    public static FileDescriptor lastOf(List<SchemaRegistry.Text> texts) throws IOException {
        var files = new ProtoFiles();
        for (SchemaRegistry.Text text : texts) {
            files.given.put(text.name(), ProtoText.parse(text.name(), text.schema()));
        }
        return files.link("");
    }

    public static List<FileDescriptor> inSet(byte[] descriptorSet) throws IOException {
        var files = new ProtoFiles();
        FileDescriptorSet.parseFrom(descriptorSet).getFileList().forEach(file -> files.given.put(file.getName(), file));
        List<FileDescriptor> all = new ArrayList<>();
        for (String name : files.given.keySet()) {
            all.add(files.link(name));
        }
        return all;
    }

    /** The file with all that it imports, as {@link #inSet} takes it. The file itself is the last. */
    public static byte[] setOf(FileDescriptor file) {
        return FileDescriptorSet.newBuilder()
                .addAllFile(withImports(file)
                        .distinct()
                        .map(FileDescriptor::toProto)
                        .toList())
                .build()
                .toByteArray();
    }

    private static Stream<FileDescriptor> withImports(FileDescriptor file) {
        return Stream.concat(file.getDependencies().stream().flatMap(ProtoFiles::withImports), Stream.of(file));
    }

    /** The file's message types, each before those that are nested in it. */
    public static List<Descriptor> typesIn(FileDescriptor file) {
        return file.getMessageTypes().stream().flatMap(ProtoFiles::withNested).toList();
    }

    private static Stream<Descriptor> withNested(Descriptor type) {
        return Stream.concat(Stream.of(type), type.getNestedTypes().stream().flatMap(ProtoFiles::withNested));
    }

    private FileDescriptor link(String name) throws IOException {
        if (linked.containsKey(name)) {
            return linked.get(name);
        }
        if (!visited.add(name)) {
            throw new IOException(name + " imports itself");
        }
        FileDescriptorProto file = given.containsKey(name) ? given.get(name) : wellKnown(name);
        List<FileDescriptor> imports = new ArrayList<>();
        for (String imported : file.getDependencyList()) {
            imports.add(link(imported));
        }
        try {
            FileDescriptor built = FileDescriptor.buildFrom(file, imports.toArray(FileDescriptor[]::new));
            linked.put(name, built);
            return built;
        } catch (DescriptorValidationException e) {
            throw new IOException(e.getMessage());
        }
    }

    private static FileDescriptorProto wellKnown(String name) throws IOException {
        try (InputStream text =
                WELL_KNOWN.matcher(name).matches() ? ProtoFiles.class.getResourceAsStream("/" + name) : null) {
            if (text == null) {
                throw new IOException("the import " + name + " is missing");
            }
            return ProtoText.parse(name, new String(text.readAllBytes(), UTF_8));
        }
    }
}
