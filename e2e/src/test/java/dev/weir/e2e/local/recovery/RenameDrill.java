package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A pipeline under another name writes no row again. */
class RenameDrill extends LocalTest {
    private static final String DEDUPE = "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1h}}";

    @ParameterizedTest
    @EnumSource
    void theNewNameStallsUntilItTakesTheOldOnesPlaceAndThenTheOldOneDoes(Destination sink) throws IOException {
        LocalPipeline old = sink.attach(LocalPipeline.plain(directory, 1));
        old.send(ids(1, 10));
        old.runOnce();
        old.send(ids(11, 15));
        LocalPipeline next = elsewhere(old, sink);

        Progress taken =
                next.follow(next.stall(Reason.SECOND_WRITER), "renamedFrom").runOnce();

        assertThat(taken.incidents()).extracting(Incident::kind).contains(Incident.Kind.RENAMED);
        assertThat(taken.records().written()).isEqualTo(15);
        old.send(ids(16, 17));
        String fenced = old.stall(Reason.SECOND_WRITER);
        next.runOnce();
        assertThat(sink.idCounts(old)).isEqualTo("17 17");

        old.send(ids(18, 20));
        old.follow(fenced, "renamedFrom").runOnce();
        next.edit("renamedFrom: null").stall(Reason.SECOND_WRITER);
        assertThat(sink.idCounts(old)).isEqualTo("20 20");
    }

    @Test
    void twoThatAreMeantToShareASinkBothWrite() throws IOException {
        LocalPipeline even =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("transform: {where: id % 2 = 0}");
        even.send(ids(1, 10));
        even.runOnce();
        LocalPipeline odd = elsewhere(even, Destination.JDBC).edit("transform: {where: id % 2 = 1}");

        odd.follow(odd.stall(Reason.SECOND_WRITER), "sink.shared").runOnce();
        even.send(ids(11, 12));
        even.runOnce();
        odd.runOnce();

        assertThat(Destination.JDBC.idCounts(even)).isEqualTo("12 12");
    }

    @Test
    void stateComesAlongWithTheVolumeAndNothingIsFencedWithoutIt() throws IOException {
        LocalPipeline old =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit(DEDUPE);
        old.send(ids(1, 10));
        old.runOnce();
        assertThat(elsewhere(old, Destination.JDBC)
                        .edit("renamedFrom: default." + old.topic)
                        .stall(Reason.STATE_LOST))
                .contains("spec.checkpoint.claimName", old.topic + "-checkpoint");
        old.runOnce();
        old.send(ids(6, 15));
        LocalPipeline next = old.renamed(Services.uniqueName("next"));

        next.follow(next.stall(Reason.INCOMPATIBLE_CHANGE), "renamedFrom").runOnce();

        assertThat(next.runOnce().incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RENAMED);
        assertThat(Destination.JDBC.idCounts(old)).isEqualTo("15 15");
        next.audit(0);
    }

    @Test
    void orItComesFromTheOldNamesBackup() throws IOException {
        LocalPipeline old =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit(DEDUPE);
        BackedUp.of(old, Destination.JDBC, "1h");
        old.send(ids(1, 10));
        old.runOnce();
        old.send(ids(6, 15));
        LocalPipeline next = elsewhere(old, Destination.JDBC).edit("renamedFrom: default." + old.topic);

        next.runOnce();
        old.send(ids(1, 20));
        next.onAnotherVolume().edit("renamedFrom: null").runOnce();

        assertThat(Destination.JDBC.idCounts(old)).isEqualTo("20 20");
    }

    @Test
    void aNameThatNeverWroteIsRefused() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("renamedFrom: shop.ordrs");
        pipeline.send(ids(1, 3));

        assertThat(pipeline.stall(Reason.INVALID_SPEC)).contains("spec.renamedFrom", "shop.ordrs", "remove it");

        pipeline.edit("renamedFrom: null").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("3 3 1 3");
    }

    /** Under another name and on another volume, which sees the same sink. */
    private static LocalPipeline elsewhere(LocalPipeline old, Destination sink) throws IOException {
        LocalPipeline next = old.onAnotherVolume().renamed(Services.uniqueName("next"));
        if (sink != Destination.JDBC && sink != Destination.KAFKA) {
            Files.createSymbolicLink(Files.createDirectories(next.volume).resolve("out"), old.volume.resolve("out"));
        }
        return next;
    }
}
