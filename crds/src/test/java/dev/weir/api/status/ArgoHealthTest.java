package dev.weir.api.status;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.lib.jse.JsePlatform;

/** Runs the chart's health script on the statuses that the operator writes. */
class ArgoHealthTest {
    @ParameterizedTest
    @EnumSource(Reason.class)
    void onlyAReadyPipelineIsHealthy(Reason reason) throws IOException {
        PipelineStatus status = PipelineStatus.NONE.next(2, reason.because("why"), Progress.UNKNOWN, Instant.EPOCH);
        String expected = switch (reason.health()) {
            case READY -> reason.phase() == Phase.SUSPENDED ? "Suspended" : "Healthy";
            case WAITING, RECONCILING -> "Progressing";
            case INVALID, NEEDS_PERSON -> "Degraded";
        };

        assertThat(health(Map.of("metadata", Map.of("generation", 2), "status", status)))
                .isEqualTo(expected + " " + reason.publicName() + ": why");
        assertThat(health(Map.of("metadata", Map.of("generation", 3), "status", status)))
                .startsWith("Progressing Waiting");
    }

    @Test
    void aPipelineThatNoOperatorHasSeenIsNotHealthy() throws IOException {
        assertThat(health(Map.of("metadata", Map.of("generation", 1)))).startsWith("Progressing");
    }

    private static String health(Object resource) throws IOException {
        Globals lua = JsePlatform.standardGlobals();
        // Argo CD gives a script none of the standard libraries by default.
        Stream.of("string", "table", "math", "os", "io").forEach(library -> lua.set(library, LuaValue.NIL));
        lua.set("obj", toLua(Json.MAPPER.valueToTree(resource)));
        LuaValue result = lua.load(Files.readString(
                        Path.of(System.getProperty("weir.root"), "charts/weir/files/argocd-health.lua")))
                .call();
        return result.get("status") + " " + result.get("message");
    }

    private static LuaValue toLua(JsonNode json) {
        if (json.isValueNode()) {
            return json.isNumber() ? LuaValue.valueOf(json.asDouble()) : LuaValue.valueOf(json.asText());
        }
        var table = new LuaTable();
        json.forEachEntry((name, value) -> table.set(name, toLua(value)));
        for (int index = 0; json.isArray() && index < json.size(); index++) {
            table.set(index + 1, toLua(json.get(index)));
        }
        return table;
    }
}
