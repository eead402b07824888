package dev.weir.runtime.spark.session;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.spark.TestSession;
import org.junit.jupiter.api.Test;

class SparkSessionsTest {
    private static final String ANSI = "spark.sql.ansi.enabled";

    @Test
    void ansiModeIsOffWhateverSparksDefaultIs() {
        System.setProperty(ANSI, "true");
        try {
            assertThat(SparkSessions.settings().get(ANSI)).isEqualTo("false");
        } finally {
            System.clearProperty(ANSI);
        }
    }

    @Test
    void aSpecCanTurnAnsiModeOnForItsOwnSession() {
        assertThat(TestSession.open("sparkConf: {" + ANSI + ": 'true'}").conf().get(ANSI))
                .isEqualTo("true");
        assertThat(TestSession.open("").conf().get(ANSI, "left to Spark")).isEqualTo("false");
    }
}
