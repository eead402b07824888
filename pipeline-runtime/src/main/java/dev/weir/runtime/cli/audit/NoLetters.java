package dev.weir.runtime.cli.audit;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.DeadLetter;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.List;

/** An audit writes no dead letter. */
enum NoLetters implements RejectionWriter, RejectionWriter.Factory {
    INSTANCE;

    @Override
    public RejectionWriter open(String task) {
        return this;
    }

    @Override
    public String render(DeadLetter letter) {
        return "";
    }

    @Override
    public void write(String line) {}

    @Override
    public void writeRow(String row, Rejection rejection) {}

    @Override
    public List<VolumeStaging.File> finish() {
        return List.of();
    }

    @Override
    public void close() {}
}
