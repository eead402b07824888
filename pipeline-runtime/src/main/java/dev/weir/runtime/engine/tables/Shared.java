package dev.weir.runtime.engine.tables;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Progress;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.progress.GroupCommitter;
import dev.weir.runtime.engine.routing.Router;
import dev.weir.runtime.input.source.TopicSource;
import java.io.IOException;
import java.time.Clock;
import java.util.Optional;

/**
 * What the tables of one driver have in common.
 *
 * @param router empty if the topics give the names
 */
record Shared(
        Pipeline pipeline,
        ComponentFactory factory,
        TopicSource source,
        Optional<Router> router,
        SharedClients clients,
        GroupCommitter group,
        DeadLetterRoom deadLetters,
        TargetClaims claims,
        StopSignal stop,
        Clock clock) {
    TableSpecs specs() {
        return new TableSpecs(pipeline.spec());
    }

    /** Tables that read the same topics have one position in the group, which is the router's. */
    void commitToGroup(String table, GroupOffsets position) {
        if (router.isEmpty()) {
            group.commit(table, position);
        }
    }

    /** Tells the group and the room for dead letters where the router stands, and returns its progress. */
    Optional<Progress> settleRouter() throws IOException {
        if (router.isEmpty()) {
            return Optional.empty();
        }
        group.commit(null, router.get().settle());
        Progress progress = router.get().progress();
        Optional.ofNullable(progress.diagnostics().deadLetters())
                .ifPresent(letters -> deadLetters.saw(TableNames.NONE, letters));
        return Optional.of(progress);
    }
}
