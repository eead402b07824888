package dev.weir.runtime.engine.tables;

import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableReport;
import java.util.Set;

/**
 * One table at one moment.
 *
 * @param starting whether the pipeline is not to count as started before this table's first turn has ended
 * @param redriven whether the table has fed back its dead letters as often as its spec says
 * @param rebuilt whether it has had the rebuild that its spec asks for
 */
record TableView(
        String name,
        Phase phase,
        Situation situation,
        Progress progress,
        boolean starting,
        boolean redriven,
        boolean rebuilt,
        boolean hangs) {
    TableReport report() {
        boolean plain =
                Set.of(Reason.RUNNING, Reason.STARTING, Reason.COMPLETED).contains(situation.reason());
        return new TableReport(
                name,
                phase,
                situation.reason(),
                plain ? null : situation.message(),
                progress.lag(),
                progress.records());
    }
}
