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

/** Reads and writes markers as the user metadata of commits. Other writers may commit in between, and a restore may undo a marker. */
record DeltaMarkers(DeltaCommits commits, String pipelineId) {
    private static final String WEIR = "weir";

    /** This field follows the marker. It holds the last version that the driver had read before it wrote. */
    private static final String SEEN_VERSION = "seenVersion";

    /** This field is only in the commit that creates a table. */
    private static final String CREATES = "\"createsTheTable\":true,";

    private static final Pattern SEEN = Pattern.compile("\"" + SEEN_VERSION + "\":(-?[0-9]{1,18})}$");

    String metadataFor(@Nullable Marker marker, long seenVersion) {
        String seen = (seenVersion < 0 ? CREATES : "") + "\"" + SEEN_VERSION + "\":" + seenVersion + "}";
        return marker == null
                ? WEIR + " {" + seen
                : prefix() + Marker.FORMAT.text(marker).replaceFirst("}$", ",") + seen;
    }

    /** Finds the marker that is in effect at {@code version}, allowing for restores. Only commits after {@code floor} are searched. */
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
                inEffect = commits.restoredVersion(commit);
            } else if (markerOf(commit).isPresent()) {
                Marker marker = markerAfterConcurrentRestore(commit, floor);
                return Optional.of(
                        undone == null || undone.queryId().equals(marker.queryId()) ? marker : undone.beforeAnyRow());
            }
        }
        return Optional.ofNullable(undone).map(Marker::beforeAnyRow);
    }

    /** Whether Weir created the table. Returns false once the table's first commit has expired. */
    boolean weirCreatedTable() throws IOException {
        return commits.info(0)
                .map(DeltaCommits.Info::userMetadata)
                .filter(metadata -> metadata.startsWith(WEIR + " ") && metadata.contains(CREATES))
                .isPresent();
    }

    /** The ids of the pipelines that have committed a marker after {@code floor} and up to {@code version}. */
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

    /** The id of the pipeline whose marker is in this user metadata, if there is one. */
    static Optional<String> pipelineOf(String metadata) {
        String[] words = metadata.split(" ", 3);
        return words.length == 3 && words[0].equals(WEIR) && !words[1].startsWith("{")
                ? Optional.of(words[1])
                : Optional.empty();
    }

    /** The oldest version that {@link #at} reads to find the marker. Cleanup must keep it in the log. */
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

    /** Whether the user metadata is that of a commit by Weir, with or without a marker. */
    static boolean isByWeir(String metadata) {
        return metadata.equals(WEIR) || metadata.startsWith(WEIR + " ");
    }

    static boolean hasSeenVersion(String metadata) {
        return SEEN.matcher(metadata).find();
    }

    /**
     * Returns the commit's marker, or the earlier one if a restore removed rows while the commit was being written. An append does not conflict
     * with such a restore, so its marker would hide the loss.
     */
    private Marker markerAfterConcurrentRestore(DeltaCommits.Info commit, long floor) throws IOException {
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
                        metadata.substring(prefix().length()).getBytes(UTF_8), commits.location(commit.version())))
                : Optional.empty();
    }

    private String prefix() {
        return WEIR + " " + pipelineId + " ";
    }
}
