package dev.weir.runtime.cli.kubectl;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.status.PipelineStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A pipeline on a cluster. Every change is an edit of its spec, which a person could make as well. */
public record RemotePipeline(Kubectl kubectl, String name) {
    private static final String KIND = "streampipelines." + Crd.GROUP + "/";

    /** The resource as it was when it was fetched. */
    public record View(JsonNode spec, JsonNode rawStatus, long generation) {
        public PipelineStatus status() {
            return rawStatus.isObject()
                    ? Json.MAPPER.convertValue(rawStatus, PipelineStatus.class)
                    : PipelineStatus.NONE;
        }

        public int epoch() {
            return spec.at("/checkpoint/epoch").asInt();
        }
    }

    public View get() {
        JsonNode resource = kubectl.json("get", KIND + name, "--output=json");
        return new View(
                resource.path("spec"),
                resource.path("status"),
                resource.at("/metadata/generation").asLong());
    }

    /** Returns the driver's pod, if its Weir container is running. */
    public Optional<JsonNode> runningDriver() {
        return Optional.of(kubectl.json(
                        "get", "pod/" + DriverContract.podName(name), "--ignore-not-found", "--output=json"))
                .filter(pod -> pod.at("/status/containerStatuses")
                        .valueStream()
                        .anyMatch(container -> container.path("name").asText().equals(HelperPod.CONTAINER)
                                && container.at("/state/running").isObject()));
    }

    /** Returns false also if the user may not get pods. */
    public boolean isKnownToHaveNoDriver() {
        try {
            return runningDriver().isEmpty();
        } catch (KubectlException e) {
            return false;
        }
    }

    public void setSuspended(boolean suspended) {
        merge(Map.of("suspend", suspended));
    }

    public void setRedrive(int number) {
        merge(Map.of("deadLetter", Map.of("redrive", number)));
    }

    public void setRedrive(String table, int number) {
        merge(Map.of("deadLetter", Map.of("redriveTables", Map.of(table, number))));
    }

    private void merge(Map<String, Object> spec) {
        kubectl.run("", "patch", KIND + name, "--type=merge", "--patch=" + Json.write(Map.of("spec", spec)));
    }

    /** Gives these fields of the spec the edited spec's values. It fails if someone else has changed the spec since the view was fetched. */
    public void replace(View view, JsonNode edited, List<String> fields) {
        List<Map<String, Object>> patch = new ArrayList<>(
                List.of(Map.of("op", "test", "path", "/metadata/generation", "value", view.generation())));
        fields.stream()
                .filter(field -> !edited.path(field).equals(view.spec().path(field)))
                .forEach(field -> patch.add(Map.of("op", "add", "path", "/spec/" + field, "value", edited.get(field))));
        kubectl.run("", "patch", KIND + name, "--type=json", "--patch=" + Json.write(patch));
    }

    /** Begins the next epoch. It fails if someone else has changed the epoch since the view was fetched. */
    public void replay(View view, String startAt) {
        List<Map<String, Object>> patch = new ArrayList<>(List.of(
                Map.of("op", "test", "path", "/spec/checkpoint/epoch", "value", view.epoch()),
                Map.of("op", "replace", "path", "/spec/checkpoint/epoch", "value", view.epoch() + 1),
                Map.of("op", "add", "path", "/spec/source/kafka/startAt", "value", startAt)));
        if (view.spec().at("/source/kafka").has("startOffsets")) {
            patch.add(Map.of("op", "remove", "path", "/spec/source/kafka/startOffsets"));
        }
        kubectl.run("", "patch", KIND + name, "--type=json", "--patch=" + Json.write(patch));
    }
}
