package dev.weir.images;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Runs a command in an image without a daemon, by unpacking the image and using it as the root in new namespaces. It needs
 * Linux.
 */
record Sandbox(Path folder) {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String RESULTS = "opt/weir";
    private static final String ENTER = """
            root=$1; shift
            mkdir -p "$root/dev" "$root/proc" "$root/tmp"
            mount --rbind /dev "$root/dev"; mount --rbind /proc "$root/proc"
            exec env -i "$@"
            """;

    /** The files that the command adds to {@code /opt/weir}. Throws where this machine cannot run the image. */
    FileEntriesLayer run(Path archive, String command) throws IOException, InterruptedException {
        Path parts = Files.createDirectories(folder.resolve("parts"));
        Path root = Files.createDirectories(folder.resolve("root"));
        Commands.run(List.of("tar", "-xf", archive.toString(), "-C", parts.toString()));
        JsonNode manifest =
                JSON.readTree(parts.resolve("manifest.json").toFile()).get(0);
        for (JsonNode layer : manifest.get("Layers")) {
            Commands.run(List.of(
                    "tar",
                    "-xf",
                    parts.resolve(layer.asText()).toString(),
                    "-C",
                    root.toString(),
                    "--no-same-owner",
                    "--exclude=dev/*"));
        }
        Set<Path> before = Set.copyOf(resultsIn(root));
        List<String> line = new ArrayList<>(
                List.of("unshare", "--map-root-user", "--mount", "sh", "-ec", ENTER, "sh", root.toString()));
        JSON.readTree(parts.resolve(manifest.get("Config").asText()).toFile())
                .at("/config/Env")
                .forEach(variable -> line.add(variable.asText()));
        line.addAll(List.of("/usr/sbin/chroot", root.toString(), "/bin/sh", "-c", command));
        Commands.run(line);

        FileEntriesLayer.Builder added = FileEntriesLayer.builder();
        resultsIn(root).stream()
                .filter(file -> !before.contains(file))
                .forEach(file -> added.addEntry(file, AbsoluteUnixPath.get("/" + root.relativize(file))));
        return added.build();
    }

    private static List<Path> resultsIn(Path root) throws IOException {
        try (Stream<Path> files = Files.list(root.resolve(RESULTS))) {
            return files.sorted().toList();
        }
    }
}
