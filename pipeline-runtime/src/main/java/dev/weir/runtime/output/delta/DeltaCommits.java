package dev.weir.runtime.output.delta;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.output.store.SinkDirectory;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.delta.actions.Action;
import org.jspecify.annotations.Nullable;

/** Reads single commits from a table's log. */
record DeltaCommits(SinkDirectory table) {
    /** A commit's {@code commitInfo} action. Any of its fields may be missing. */
    record Info(long version, JsonNode json) {
        String userMetadata() {
            return json.path("userMetadata").asText("");
        }

        /** Whether the commit is a blind append. delta-rs does not write that flag, so its write mode decides. */
        boolean isAppend() {
            return json.path("isBlindAppend")
                    .asBoolean(json.path("operation").asText().equals("WRITE")
                            && json.at("/operationParameters/mode").asText().equals("Append"));
        }

        boolean isUpkeep() {
            return json.path("operation").asText().matches("OPTIMIZE|VACUUM.*");
        }

        boolean isRestore() {
            return json.path("operation").asText().equals("RESTORE");
        }
    }

    /** Returns empty if the commit has expired. */
    Optional<Info> info(long version) throws IOException {
        return actions(version, "commitInfo", 1)
                .map(found -> new Info(version, found.isEmpty() ? MissingNode.getInstance() : found.get(0)));
    }

    /**
     * Returns the version that a restore went back to, or -1 if the commits that would show it have expired. A restore by timestamp records
     * neither a version nor a time zone. In that case the earlier commits are undone one by one, until that changes the same files.
     */
    long restoredVersion(Info restore) throws IOException {
        String named = restore.json().at("/operationParameters/version").asText("");
        if (named.matches("[0-9]{1,18}") && Long.parseLong(named) < restore.version()) {
            return Long.parseLong(named);
        }
        Map<String, Integer> changed = new HashMap<>();
        long version = restore.version();
        do {
            if (!addChanges(version--, changed)) {
                return -1;
            }
        } while (!changed.isEmpty());
        return version;
    }

    private boolean addChanges(long version, Map<String, Integer> changed) throws IOException {
        for (String kind : List.of("add", "remove")) {
            Optional<List<JsonNode>> files = actions(version, kind, Integer.MAX_VALUE);
            if (files.isEmpty()) {
                return false;
            }
            for (JsonNode file : files.get()) {
                JsonNode deleted = file.path("deletionVector");
                String id = file.path("path").asText()
                        + deleted.path("pathOrInlineDv").asText()
                        + deleted.path("offset").asText();
                changed.merge(id, kind.equals("add") ? 1 : -1, (sum, one) -> sum + one == 0 ? null : sum + one);
            }
        }
        return true;
    }

    /** Returns all of a commit's actions, or empty if the commit has expired or has more than {@code limit}. */
    Optional<List<Action>> all(long version, int limit) throws IOException {
        return this.<Action>read(version, limit + 1, line -> line.isBlank() ? null : Action.fromJson(line))
                .filter(actions -> actions.size() <= limit);
    }

    String location(long version) {
        return table.location() + "/" + name(version);
    }

    private Optional<List<JsonNode>> actions(long version, String kind, int limit) throws IOException {
        return read(version, limit, line -> {
            try {
                return line.contains('"' + kind + '"')
                        ? Json.MAPPER.readTree(line).get(kind)
                        : null;
            } catch (JsonProcessingException e) {
                throw StoredFormat.damaged(location(version), "cannot be parsed", e);
            }
        });
    }

    /** Parses a commit's lines until it has {@code limit} results. The parser returns null to skip a line. */
    private <T> Optional<List<T>> read(long version, int limit, Function<String, @Nullable T> parser)
            throws IOException {
        Optional<InputStream> file = version < 0 ? Optional.empty() : table.read(name(version));
        if (file.isEmpty()) {
            return Optional.empty();
        }
        try (var reader = new BufferedReader(new InputStreamReader(file.get(), UTF_8))) {
            return Optional.of(reader.lines()
                    .map(parser)
                    .filter(Objects::nonNull)
                    .limit(limit)
                    .toList());
        } catch (UncheckedIOException e) {
            throw e.getCause();
        }
    }

    private static String name(long version) {
        return String.format(Locale.ROOT, "_delta_log/%020d.json", version);
    }
}
