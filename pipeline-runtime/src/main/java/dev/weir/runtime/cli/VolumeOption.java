package dev.weir.runtime.cli;

import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.progress.StatusFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import picocli.CommandLine.Option;

/** The {@code --dir} option that several commands share. */
final class VolumeOption {
    @Option(
            names = "--dir",
            paramLabel = "DIR",
            description = "Stands for the pipeline's volume. Default: ${DEFAULT-VALUE}")
    private Path directory = Path.of("weir-data");

    Volume volume() {
        if (Files.exists(directory) && !Files.isDirectory(directory)) {
            throw new InvalidInputException(directory + ": is not a directory");
        }
        return new Volume(directory);
    }

    StatusFile.Entry status() throws IOException {
        return statusOf(volume());
    }

    StatusFile.Entry statusOf(Volume view) throws IOException {
        return StatusFile.read(view, Clock.systemUTC())
                .orElseThrow(() -> new InvalidInputException(
                        directory + ": no pipeline has run here; give the --dir of a weir run"));
    }

    /** The volume as the named table sees it, or else as the whole pipeline does. */
    Volume volumeOf(TableOption table) throws IOException {
        return table.name().isEmpty()
                ? volume()
                : volume().ofTable(table.nameIn(status().status()).orElseThrow());
    }
}
