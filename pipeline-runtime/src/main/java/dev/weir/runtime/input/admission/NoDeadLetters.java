package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.io.Serializable;
import java.util.List;

/** Writes no dead letters, and only tells a listener of each. It serves records that are read a second time, outside any batch. */
public record NoDeadLetters(Listener listener) implements RejectionWriter, RejectionWriter.Factory {
    public static final NoDeadLetters INSTANCE = new NoDeadLetters(() -> {});

    public interface Listener extends Serializable {
        void rejected();
    }

    @Override
    public RejectionWriter open(String task) {
        return this;
    }

    @Override
    public String render(DeadLetter letter) {
        listener.rejected();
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
