package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceLock;

@ResourceLock(ClusterTest.OPERATOR)
class EditsIT extends ClusterTest {
    private final PipelineYaml pipeline =
            example("dedupe").with("source: {schema: 'eventId string, source string, eventTime timestamp'}");

    @Test
    void underLoadNoEditAndNoLossOfAPodCostsARecord() {
        topics.create(pipeline.topic(), 1);
        int sent;
        try (var load = new Load(pipeline.topic())) {
            cluster.apply(pipeline);
            awaitCommit(awaitStatus("dedupe", status -> status.has("batchId")));
            refusedEdit();
            rolledBackEdit();
            editWhileTheOperatorIsKilled();
            sent = load.stop();
        }
        awaitRead("dedupe", 2L * sent);
        assertThat(query(pipeline, "SELECT count(*), count(DISTINCT eventId) FROM output"))
                .containsExactly(sent + " " + sent);

        // The keys that were refused are taken with a new epoch, and a replay reads it all again.
        cluster.apply(pipeline.with("{dedupe: {keys: [eventId, eventTime]}, sink: {parquet: {path: again}}}"));
        awaitReason("dedupe", "IncompatibleChange");
        assertThat(weirAs("edit", "replay", "dedupe", "--from", "1h").err())
                .contains("twice", "Nothing was changed", "add --yes");
        assertThat(weir("replay", "dedupe", "--from", "1h", "--yes")).contains("epoch is now 1");
        awaitRead("dedupe", 2L * sent);
        assertThat(DuckDb.lines(cluster.folderOf("dedupe-checkpoint").resolve("again"), "SELECT count(*) FROM output"))
                .containsExactly("" + sent);
        assertThat(eventReasons()).contains("IncompatibleChange", "RolledBack");

        // Git still has the old epoch.
        PipelineYaml replayed = pipeline.with("{dedupe: {keys: [eventId, eventTime]}, sink: {parquet: {path: again}}}");
        cluster.apply(replayed.with("checkpoint: {epoch: 0}"));
        assertThat(awaitReason("dedupe", "IncompatibleChange")).contains("Set it to 1 again");
        cluster.apply(replayed.with("checkpoint: {epoch: 1}"));
        awaitRead("dedupe", 2L * sent);
    }

    private void refusedEdit() {
        String pod = podUid("dedupe");
        cluster.apply(pipeline.with("dedupe: {keys: [eventId, source]}"));
        assertThat(awaitReason("dedupe", "IncompatibleChange"))
                .contains("spec.dedupe.keys", "raise spec.checkpoint.epoch");
        awaitCommit(cluster.get("sp", "dedupe").get("status"));
        assertThat(podUid("dedupe")).isEqualTo(pod);

        cluster.kubectl("delete", "pod", "dedupe-driver", "--force", "--grace-period=0");
        JsonNode back = awaitCommit(awaitStatus(
                "dedupe",
                status -> status.at("/driver/restarts").asInt() == 1
                        && status.get("phase").asText().equals("Running")));
        assertThat(ready(back).get("reason").asText()).isEqualTo("IncompatibleChange");

        pod = podUid("dedupe");
        cluster.apply(pipeline);
        awaitReason("dedupe", "Running");
        assertThat(podUid("dedupe")).isEqualTo(pod);
    }

    private void rolledBackEdit() {
        cluster.apply(pipeline.with("transform: {where: evntId IS NOT NULL}"));
        assertThat(awaitReason("dedupe", "RolledBack")).contains("did you mean eventId?");
        awaitCommit(awaitStatus("dedupe", status -> status.get("phase").asText().equals("Running")));
    }

    private void editWhileTheOperatorIsKilled() {
        try (var census = new DriverCensus(pipeline.topic())) {
            cluster.apply(
                    pipeline.with("source: {schema: 'eventId string, source string, eventTime timestamp, added int'}"));
            Wait.patiently()
                    .pollInterval(Duration.ofMillis(10))
                    .until(() ->
                            cluster.get("sp", "dedupe").at("/status/rollout").has("trialSince")
                                    && !cluster.get("sp", "dedupe")
                                            .at("/status/rollout")
                                            .has("trialFailure"));
            killContainer(SYSTEM.get("pod", leader()));
            awaitReason("dedupe", "Running");
            assertThat(census.most()).isEqualTo(1);
        }
    }

    private JsonNode awaitCommit(JsonNode after) {
        return awaitStatus(
                "dedupe",
                status ->
                        status.path("batchId").asLong() > after.path("batchId").asLong() + 1);
    }
}
