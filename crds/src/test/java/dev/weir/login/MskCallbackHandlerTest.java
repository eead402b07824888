package dev.weir.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.kafka.SecuritySettings;
import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.SaslSpec;
import java.util.Map;
import java.util.Optional;
import javax.security.sasl.Sasl;
import org.apache.kafka.common.config.types.Password;
import org.apache.kafka.common.security.JaasContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Has Amazon's SASL client sign a login with Weir's settings. No connection is made. */
class MskCallbackHandlerTest {
    private static final String BROKER = "b-1.shop.abc123.c2.kafka.eu-west-1.amazonaws.com";
    private static final Map<String, String> SECRET =
            Map.of("AWS_ACCESS_KEY_ID", "id", "AWS_SECRET_ACCESS_KEY", "se/cret", "AWS_SESSION_TOKEN", "a/b+c=*~ d");

    @ParameterizedTest
    @CsvSource({
        BROKER + ", eu-west-1",
        "boot-abc123.c1.kafka-serverless.us-gov-west-1.amazonaws.com, us-gov-west-1",
        "b-2.shop.abc123.c2.kafka.cn-north-1.amazonaws.com.cn, cn-north-1",
        "vpce-1.kafka.ap-south-1.vpce.amazonaws.com, ap-south-1"
    })
    void theLoginIsSignedWithTheSecretsKeysForTheBrokersRegion(String host, String region) throws Exception {
        JsonNode login = login(host, host, "keys");

        assertThat(login.get("x-amz-credential").asText())
                .matches("id/[0-9]{8}/" + region + "/kafka-cluster/aws4_request");
        assertThat(login.get("x-amz-security-token").asText()).isEqualTo("a/b+c=*~ d");
        assertThat(login.toString()).doesNotContain("se/cret");
    }

    @Test
    void anAdvertisedNameWithNoRegionGetsThatOfTheBootstrapServers() throws Exception {
        assertThat(login(BROKER, "kafka-0", "keys").get("x-amz-credential").asText())
                .contains("/eu-west-1/");
    }

    @Test
    void aMissingRegionIsNamed() {
        assumeTrue(System.getenv("AWS_REGION") == null);

        assertThatThrownBy(() -> login("kafka", "kafka", "keys"))
                .hasRootCauseMessage("the name kafka shows no AWS region; set AWS_REGION in the pod");
    }

    @Test
    void theIdentityOfTheProcessIsNeverUsed() {
        assertThatThrownBy(() -> login(BROKER, BROKER, null)).hasRootCauseMessage("no AWS keys were given");
    }

    private static JsonNode login(String bootstrapHost, String broker, String secret) throws Exception {
        var sasl = new SaslSpec(SaslSpec.Mechanism.AWS_MSK_IAM, secret, null, null);
        Map<String, String> settings = new SecuritySettings((name, key) -> Optional.ofNullable(SECRET.get(key)))
                .of(new KafkaAccess(bootstrapHost + ":9098", null, sasl, Map.of()));
        var entries = JaasContext.loadClientContext(
                        Map.of("sasl.jaas.config", new Password(settings.get("sasl.jaas.config"))))
                .configurationEntries();
        // Loading the login module registers its mechanism.
        Class.forName(entries.get(0).getLoginModuleName());
        var handler = new MskCallbackHandler();
        handler.configure(Map.of(), "AWS_MSK_IAM", entries);
        return Json.MAPPER.readTree(
                Sasl.createSaslClient(new String[] {"AWS_MSK_IAM"}, null, "kafka", broker, Map.of(), handler)
                        .evaluateChallenge(new byte[0]));
    }
}
