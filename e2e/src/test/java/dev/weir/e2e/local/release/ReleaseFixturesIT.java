package dev.weir.e2e.local.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.PublicInterface;
import dev.weir.e2e.Release;
import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.VolumeFixture;
import dev.weir.e2e.services.Project;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds today's code to a release by its fixtures, which needs neither the history nor a second build. */
class ReleaseFixturesIT extends LocalTest {
    private static final Release RELEASE = Release.TAGGED;
    private static final List<String> IN_THE_CHANGELOG =
            List.of("field v1alpha1.spec.deadLetter.retention defaults to \"7d\"");

    @Test
    void nothingThatWasReleasedIsGone() throws Exception {
        List<String> gone = new ArrayList<>(Files.readAllLines(RELEASE.fixture(PublicInterface.FILE)));

        gone.removeAll(PublicInterface.of(Project.ROOT));

        assertThat(gone)
                .as("what %s offered, and today's code does not", RELEASE.commit())
                .containsExactlyElementsOf(IN_THE_CHANGELOG);
    }

    @ParameterizedTest
    @MethodSource("dev.weir.e2e.local.release.ReleaseCase#onTheVolume")
    void aVolumeThatTheReleaseLeftInMidBatchEndsExactly(ReleaseCase each) throws Exception {
        LocalPipeline pipeline = each.fixturePipeline(directory);
        CrashInput input = each.feed(pipeline);

        new VolumeFixture(Release.FIRST.fixture(each + ".zip")).restore(pipeline);

        each.finishAndCheck(pipeline, input);
    }

    @ParameterizedTest
    @EnumSource
    void whatALaterReleaseLeftHalfDoneEndsExactly(ReleaseScenario each) throws Exception {
        ReleaseScenario.Staged staged = each.stage();

        staged.restore(each.fixture());

        staged.finishAndCheck().run();
    }
}
