package dev.weir.operator.decide;

import static dev.weir.operator.decide.LifecycleTest.BUSY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Reason;
import dev.weir.operator.model.LagQuery;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Stalls, and lag with no driver. */
class HealthTest {
    private final World world = World.withRunningDriver(BUSY);

    @Test
    void aBacklogWithNoCommitsIsRestartedThenStalledAndClearsWithProgress() {
        assertThat(world.driverSays(Reason.NO_PROGRESS, BUSY)).isEqualTo(Reason.NO_PROGRESS);
        world.replacePod();
        assertThat(world.driverSays(Reason.NO_PROGRESS, BUSY)).isEqualTo(Reason.STUCK);
        assertThat(world.replacePod()).isEqualTo(Reason.STUCK);
        assertThat(world.driverSays(Reason.RUNNING, BUSY)).isEqualTo(Reason.RUNNING);
    }

    @Test
    void aChangedSecretIsARestartAndNoFailure() {
        world.driverExits(Reason.SECRET_CHANGED, BUSY);
        world.settle();
        world.replacePod();

        assertThat(world.driver())
                .extracting(driver -> driver.lastRestart().cause(), DriverStatus::failures)
                .containsExactly(Reason.SECRET_CHANGED, 0);
    }

    @Test
    void theBrokerIsAskedOnlyWhileNoDriverReportsAndNeverWithTheSpecsProperties() {
        world.edit(
                "source: {kafka: {bootstrapServers: 'kafka:9092', topic: orders, properties: {client.id: x}}, schema: id long}");
        world.settle();
        world.replacePod();
        world.driverSays(Reason.RUNNING, BUSY);
        assertThat(world.lagQuery).isEmpty();

        world.edit("suspend: true");
        world.settle();
        world.replacePod();
        assertThat(world.status.progress().lag()).isNull();
        assertThat(world.lagQuery.orElseThrow().access().properties()).isEmpty();

        world.broker = new LagQuery.Answer(world.lagQuery.get(), Map.of("orders", Map.of(0, 20L, 1, 5L)));
        assertThat(world.settle()).isEqualTo(Reason.SUSPENDED);
        assertThat(world.status.progress().lag()).isEqualTo(17);
        assertThat(world.status.progress().offsets()).containsExactly(new PartitionOffset("orders", 0, 8, 20L, 12L));

        world.broker = null;
        world.settle();
        assertThat(world.status.progress().lag()).isNull();
    }
}
