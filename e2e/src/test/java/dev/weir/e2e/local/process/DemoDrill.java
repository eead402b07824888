package dev.weir.e2e.local.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Project;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The demo starts a broker of its own, and runs each example as a process. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
class DemoDrill {
    @Test
    void theDemoRunsTheExamplesAndEndsByItself() {
        Child.Result demo = Child.run(List.of(Project.ROOT.resolve("weir").toString(), "demo"), "");

        assertThat(demo.exitCode()).as(demo.err()).isZero();
        assertThat(demo.out())
                .contains("(120 rows in Parquet", "(12 rows in Parquet)", "(2 rows in Parquet)", "(5 rows in Iceberg)")
                .containsPattern(
                        "1 +Ada +1200.00 +A long history +null\\s+3 +Cleo .*\\s+4 +Dev +5.55 +null +2\\s+\\(3 rows in Delta\\)")
                .containsPattern("orders +append +Completed +True +0")
                .containsPattern("orders:\nid +customer +status\n10 +1 +paid\n\\(1 rows in Iceberg")
                .containsPattern("audit_logins +Completed +Completed +0 +2 +2");
        assertThat(demo.out() + demo.err()).doesNotContain("WARN", "INFO", "SLF4J", "Exception");
    }
}
