package dev.weir.runtime.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.hash.Hashing;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.spark.TestSession;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MaskingTest {
    private static final String SALT = "Pepper-of-the-mill";

    @TempDir
    Path directory;

    private MemoryPipeline pipeline;

    @BeforeEach
    void mountTheSecret() throws IOException {
        Files.writeString(
                Files.createDirectories(directory.resolve("secrets/masking")).resolve("salt"), SALT + "\n");
        pipeline = new MemoryPipeline(directory.resolve("volume"), 1).edit("""
            source: {schema: 'id long, email string, at timestamp, home struct<city:string,street:string>'}
            transform: {secrets: {salt: {name: masking, key: salt}}}
            """);
        pipeline.secrets = new Secrets(directory.resolve("secrets").toString());
        pipeline.topic.send(
                0,
                null,
                "{\"id\":1,\"email\":\"ada\",\"at\":1700000000,\"home\":{\"city\":\"Lyon\",\"street\":\"Rue 1\"},\"age\":36}");
    }

    @Test
    void exceptLeavesOutColumnsAndNestedFieldsWhileNewOnesStillArrive() {
        pipeline.edit(
                        "transform: {select: ['* except (EMAIL, `home`.street)', \"sha2(concat(secret('salt'), email), 256) AS person\"]}")
                .run();
        assertThat(pipeline.rows("person"))
                .containsExactly(
                        Hashing.sha256().hashString(SALT + "ada", UTF_8).toString());

        pipeline.edit(
                        "source: {schema: 'id long, email string, at timestamp, home struct<city:string,street:string>, age int'}")
                .sendIds(2, 2)
                .run();
        assertThat(pipeline.table.current().schema().catalogString())
                .isEqualTo("struct<id:bigint,at:timestamp,home:struct<city:string>,person:string,age:int>");
    }

    @Test
    void exceptCanLeaveOutWhatAnEnvelopeAdds() {
        assertThat(TestSession.query(
                                "id long, email string",
                                "source: {files: {path: in}, schema: 'id long, email string', envelope: debezium}, transform: {select: ['* EXCEPT (email, _unchanged)']}")
                        .rows()
                        .columns())
                .containsExactly("id", "_op");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "transform: {select: [\"cast(concat(secret('salt'), email) AS int) AS n\"]}",
                "transform: {select: [\"to_date(upper(secret('salt')), 'yyyy') AS n\"], onError: stop}",
                "transform: {select: [id, \"cast(reverse(secret('salt')) AS int) AS n\"], onError: lenient}",
                "transform: {where: \"assert_true(id < 0, secret('salt')) IS NULL\"}",
                "transform: {select: [\"explode(array(cast(secret('salt') AS int))) AS n\"]}",
                "transform: {select: [\"aes_encrypt(email, secret('salt')) AS n\"]}",
                "checks: [{name: c, require: \"raise_error(secret('salt')) IS NULL\", onFail: stop}]",
                "{mode: upsert, upsert: {keys: [id], deleteWhen: \"cast(secret('salt') AS int) = id\"}}",
                "{mode: aggregate, watermark: {column: at, delay: 1s, idleTimeout: 1ms}, aggregate: {window: {size: 1m}, metrics: [\"cast(concat(secret('salt'), max(id)) AS int) AS n\"]}}"
            })
    void anExpressionThatFailsShowsNothingOfItsSecret(String edit) throws IOException {
        Throwable thrown = catchThrowable(pipeline.edit(edit)::run);
        var said = new StringBuilder(
                thrown == null ? "" : Failure.explain(thrown) + " " + Failure.unredactedMessage(thrown));
        try (Stream<Path> files = Files.walk(pipeline.volume)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                said.append(Files.readString(file, ISO_8859_1));
            }
        }
        assertThat(said.toString())
                .contains("as the expression reads a secret")
                .doesNotContainIgnoringCase("pepper")
                .doesNotContainIgnoringCase("reppep");
    }

    @Test
    void thePlanHasOnlyTheSecretsName() {
        PipelineSpec spec = Specs.of(
                "transform: {secrets: {salt: {name: masking, key: salt}}, select: [\"md5(concat(secret('salt'), id)) AS h\"]}");
        try (PipelineComponents components = new ComponentFactory(
                        new Volume(pipeline.volume), pipeline.secrets, System.out)
                .withEndpoints(pipeline)
                .build(new Pipeline("default", "p", spec))) {
            assertThat(components
                            .declaredRoute()
                            .orElseThrow()
                            .rows()
                            .queryExecution()
                            .analyzed()
                            .toString())
                    .contains("secret('salt')")
                    .doesNotContain(SALT);
        }
    }
}
