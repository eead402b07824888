package dev.weir.runtime.output.delta;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.output.table.Marker;
import java.io.IOException;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Markers as the user metadata of a table's commits. Other writers' commits may lie between them, and a restore may undo them. */
record DeltaMarkers(DeltaCommits commits, String pipelineId) {
    private static final String WEIR = "weir";

    /** Beside the marker: the last version of the table that the driver had seen before it wrote. */
    private static final String SEEN_VERSION = "seenVersion";

    /** In the commit that creates a table. */
    private static final String CREATES = "\"createsTheTable\":true,";

    private static final Pattern SEEN = Pattern.compile("\"" + SEEN_VERSION + "\":(-?[0-9]{1,18})}$");

    String metadataFor(@Nullable Marker marker, long seenVersion) {
        String seen = (seenVersion < 0 ? CREATES : "") + "\"" + SEEN_VERSION + "\":" + seenVersion + "}";
        return marker == null
                ? WEIR + " {" + seen
                : prefix() + Marker.FORMAT.text(marker).replaceFirst("}$", ",") + seen;
    }

    /** The marker of the pipeline's last rows that the table holds at {@code version}. Only commits after {@code floor} are searched. */
    Optional<Marker> at(long version, long floor) throws IOException {
        Marker undone = null;
        long inEffect = version;
        for (long next = version; next > floor; next = undone == null ? next - 1 : Math.min(next - 1, inEffect)) {
            DeltaCommits.Info commit = commits.info(next).orElse(null);
            if (commit == null) {
                break;
            }
            if (next > inEffect) {
                undone = markerOf(commit).orElse(null);
            } else if (commit.isRestore()) {
                inEffect = commits.restoredBy(commit);
            } else if (markerOf(commit).isPresent()) {
                Marker marker = unlessRestoredMeanwhile(commit, floor);
                return Optional.of(
                        undone == null || undone.queryId().equals(marker.queryId()) ? marker : undone.beforeAnyRow());
            }
        }
        return Optional.ofNullable(undone).map(Marker::beforeAnyRow);
    }

    /** False once the table's first commit has expired. */
    boolean hasCreatedTheTable() throws IOException {
        return commits.info(0)
                .map(DeltaCommits.Info::userMetadata)
                .filter(metadata -> metadata.startsWith(WEIR + " ") && metadata.contains(CREATES))
                .isPresent();
    }

    /** The pipelines that have left a marker after one version and up to another. */
    Set<String> writersSince(long floor, long version) throws IOException {
        Set<String> ids = new HashSet<>();
        for (long next = version; next > floor; next--) {
            commits.info(next)
                    .map(DeltaCommits.Info::userMetadata)
                    .flatMap(DeltaMarkers::pipelineOf)
                    .ifPresent(ids::add);
        }
        return ids;
    }

    /** Whose marker a commit's user metadata is. */
    static Optional<String> pipelineOf(String metadata) {
        String[] words = metadata.split(" ", 3);
        return words.length == 3 && words[0].equals(WEIR) && !words[1].startsWith("{")
                ? Optional.of(words[1])
                : Optional.empty();
    }

    /** The oldest version that {@link #at} reads to find the marker, which must therefore stay in the log. */
    long oldestNeeded(long version) throws IOException {
        boolean restored = false;
        for (long next = version; next >= 0; next--) {
            DeltaCommits.Info commit = commits.info(next).orElse(null);
            if (commit == null) {
                break;
            }
            restored |= commit.isRestore();
            if (markerOf(commit).isPresent()) {
                return restored ? 0 : next;
            }
        }
        return version;
    }

    /** Whether Weir's last commit, of any pipeline, is from a runtime that read a partition's time in the host's zone. */
    boolean lastWriterMayHaveShifted(long version, long floor) throws IOException {
        for (long next = version; next > floor; next--) {
            String metadata =
                    commits.info(next).map(DeltaCommits.Info::userMetadata).orElse(null);
            if (metadata == null) {
                break;
            }
            if (metadata.equals(WEIR) || metadata.startsWith(WEIR + " ")) {
                return !SEEN.matcher(metadata).find();
            }
        }
        return false;
    }

    /** An append does not clash with a restore that lands while it is written, and its marker would hide the loss. */
    private Marker unlessRestoredMeanwhile(DeltaCommits.Info commit, long floor) throws IOException {
        Marker marker = markerOf(commit).orElseThrow();
        Matcher field = SEEN.matcher(commit.userMetadata());
        long seen = field.find() ? Long.parseLong(field.group(1)) : commit.version();
        for (long between = seen + 1; between < commit.version(); between++) {
            if (commits.info(between).filter(DeltaCommits.Info::isRestore).isPresent()) {
                Optional<Marker> before = at(commit.version() - 1, floor);
                return before.equals(at(seen, floor)) ? marker : before.orElse(marker);
            }
        }
        return marker;
    }

    private Optional<Marker> markerOf(DeltaCommits.Info commit) {
        String metadata = commit.userMetadata();
        return metadata.startsWith(prefix())
                ? Optional.of(Marker.FORMAT.decode(
                        metadata.substring(prefix().length()).getBytes(UTF_8), commits.place(commit.version())))
                : Optional.empty();
    }

    private String prefix() {
        return WEIR + " " + pipelineId + " ";
    }
}
