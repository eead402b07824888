package dev.weir.runtime.input.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Recognizes a listed file under a new name, as after a move to an archive folder or the rotation of a log. */
final class MovedFiles {
    private MovedFiles() {}

    /** Returns the entries with the current names of their files. */
    static List<ListedFile> follow(List<ListedFile> entries, Set<String> present, Path directory) throws IOException {
        Map<String, ListedFile> latest = new LinkedHashMap<>();
        entries.forEach(entry -> latest.put(entry.name(), entry));
        Map<String, String> moves = new HashMap<>();
        Set<String> unknown = new TreeSet<>(present);
        unknown.removeAll(latest.keySet());
        if (unknown.isEmpty()) {
            return entries;
        }
        List<ListedFile> displaced = new ArrayList<>();
        for (ListedFile entry : latest.values()) {
            if (entry.size() > 0 && !holds(directory.resolve(entry.name()), entry, true)) {
                displaced.add(entry);
                unknown.add(entry.name());
            }
        }
        for (ListedFile entry : displaced) {
            for (String name : unknown) {
                Path path = directory.resolve(name);
                if (!moves.containsValue(name)
                        && holds(path, entry, present.contains(entry.name()))
                        && entry.hasChecksumOf(path)) {
                    moves.putIfAbsent(entry.name(), name);
                }
            }
        }
        return entries.stream()
                .filter(entry -> moves.containsKey(entry.name()) || !moves.containsValue(entry.name()))
                .map(entry -> entry.withName(moves.getOrDefault(entry.name(), entry.name())))
                .toList();
    }

    /**
     * Whether the file starts with the entry's content. A rotated log may have grown. Any other moved file keeps its modification time,
     * which tells it from a new file with the same content.
     */
    private static boolean holds(Path file, ListedFile entry, boolean mayHaveGrown) throws IOException {
        try {
            return (mayHaveGrown || Files.getLastModifiedTime(file).toInstant().equals(entry.modified()))
                    && entry.isStartOf(file);
        } catch (NoSuchFileException e) {
            return false;
        }
    }
}
