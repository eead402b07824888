package dev.weir.runtime.output.table;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.store.BucketDirectory;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.store.VolumeDirectory;
import java.io.PrintStream;

/** What any connector may need of the driver that it runs in. */
public record ConnectorContext(
        PipelinePlan plan, Volume volume, Secrets secrets, SharedClients clients, PrintStream console) {
    public SinkDirectory directory(SinkSpec.Directory spec, String pipelineId) {
        return spec.inObjectStorage()
                ? new BucketDirectory(spec, pipelineId, secrets, plan.isOneOfMany())
                : new VolumeDirectory(spec, pipelineId, volume);
    }

    public ConnectorContext on(Volume other) {
        return new ConnectorContext(plan, other, secrets, clients, console);
    }
}
