package dev.weir.runtime.engine.progress;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.volume.Volume;
import java.io.File;
import java.nio.file.Path;
import java.util.Optional;

/** Warns before a volume is full. The message has no figure, so that the status does not change with each file. */
public final class DiskSpace {
    private static final long PLENTY_BYTES = 10L << 30;

    private DiskSpace() {}

    public static Optional<Situation> of(Volume volume, PipelineSpec spec) {
        if (isNearlyFull(volume.root())) {
            return Optional.of(
                    Reason.VOLUME_NEARLY_FULL.because(
                            "The pipeline is running, but its volume is more than 90% full. Raise spec.checkpoint.size, or free some room."));
        }
        return spec.sink()
                .claimName()
                .filter(claim -> isNearlyFull(volume.resolve("", claim)))
                .map(claim -> Reason.VOLUME_NEARLY_FULL.because("The pipeline is running, but the claim " + claim
                        + " is more than 90% full. Grow it, or free some room."));
    }

    private static boolean isNearlyFull(Path path) {
        File place = path.toFile();
        long usable = place.getUsableSpace();
        long used = place.getTotalSpace() - place.getFreeSpace();
        return usable < PLENTY_BYTES && used > 9 * usable;
    }
}
