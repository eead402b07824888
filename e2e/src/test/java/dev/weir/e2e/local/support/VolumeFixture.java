package dev.weir.e2e.local.support;

import dev.weir.e2e.Services;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

/** A pipeline's volume as a zip file. A broker chooses a topic's id, so the fixture has a placeholder wherever that is stored. */
public record VolumeFixture(Path zip) {
    private static final String PLACEHOLDER = "TOPIC-ID-OF-THE-FIXTURE";

    public void save(LocalPipeline pipeline) throws IOException {
        Files.deleteIfExists(zip);
        try (FileSystem archive = FileSystems.newFileSystem(zip, Map.of("create", "true"))) {
            copy(pipeline.volume, archive.getPath("/"), topicId(pipeline), PLACEHOLDER);
        }
    }

    public void restore(LocalPipeline pipeline) throws IOException {
        try (FileSystem archive = FileSystems.newFileSystem(zip)) {
            copy(archive.getPath("/"), pipeline.volume, PLACEHOLDER, topicId(pipeline));
        }
    }

    private static void copy(Path from, Path to, String oldId, String newId) throws IOException {
        try (Stream<Path> tree = Files.walk(from)) {
            for (Path file : tree.toList()) {
                Path target = to.resolve(from.relativize(file).toString());
                if (Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)) {
                    Files.createDirectories(target);
                } else if (file.getParent().endsWith("packs")) {
                    repack(file, target, oldId, newId);
                } else if (!Files.isSymbolicLink(file)) {
                    Files.write(target, replaced(Files.readAllBytes(file), oldId, newId));
                }
            }
        }
    }

    /** A backup's pack is a zip file itself, with checksums. */
    private static void repack(Path pack, Path target, String oldId, String newId) throws IOException {
        try (var in = new ZipInputStream(Files.newInputStream(pack));
                var out = new ZipOutputStream(Files.newOutputStream(target))) {
            for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
                out.putNextEntry(new ZipEntry(entry.getName()));
                out.write(replaced(in.readAllBytes(), oldId, newId));
            }
        }
    }

    /** Latin-1 gives each byte back as it was. */
    private static byte[] replaced(byte[] bytes, String oldId, String newId) {
        return new String(bytes, StandardCharsets.ISO_8859_1)
                .replace(oldId, newId)
                .getBytes(StandardCharsets.ISO_8859_1);
    }

    private static String topicId(LocalPipeline pipeline) {
        return Unchecked.get(() -> Services.topics()
                        .admin()
                        .describeTopics(List.of(pipeline.topic))
                        .allTopicNames()
                        .get())
                .get(pipeline.topic)
                .topicId()
                .toString();
    }
}
