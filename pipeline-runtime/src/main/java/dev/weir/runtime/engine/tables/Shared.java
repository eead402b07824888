package dev.weir.runtime.engine.tables;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.progress.GroupCommitter;
import dev.weir.runtime.input.source.TopicSource;
import java.time.Clock;

/** What the tables of one driver have in common. */
record Shared(
        Pipeline pipeline,
        ComponentFactory factory,
        TopicSource source,
        SharedClients clients,
        GroupCommitter group,
        DeadLetterRoom deadLetters,
        TargetClaims claims,
        StopSignal stop,
        Clock clock) {
    TableSpecs specs() {
        return new TableSpecs(pipeline.spec());
    }
}
