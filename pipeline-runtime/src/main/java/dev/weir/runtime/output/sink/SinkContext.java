package dev.weir.runtime.output.sink;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.UpkeepSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.store.BucketDirectory;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.store.VolumeDirectory;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Optional;

/** What any sink may need of the driver that it runs in. */
public record SinkContext(Pipeline pipeline, Volume volume, Secrets secrets, PrintStream console) {
    public String timeZone() {
        return pipeline.spec().timeZone();
    }

    /** Whether the sink is to store a marker with each batch. */
    public boolean keepsMarkers() {
        return pipeline.spec().keepsMarkers();
    }

    /** How much of a table's history stays, if the spec says. */
    public Optional<Duration> retain() {
        return Optional.ofNullable(pipeline.spec().upkeep()).map(UpkeepSpec::retain);
    }

    public Spool spool() {
        return new Spool(volume.spool(), timeZone());
    }

    /** Whether the output's types are those that messages state, so that a table must widen with them. */
    public boolean followsMessages() {
        return pipeline.spec().source().followsMessages();
    }

    public SinkDirectory directory(SinkSpec.Directory spec) {
        return spec.inObjectStorage()
                ? new BucketDirectory(spec, pipeline, secrets)
                : new VolumeDirectory(spec, pipeline, volume);
    }
}
