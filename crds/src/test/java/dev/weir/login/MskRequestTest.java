package dev.weir.login;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Map;
import javax.security.auth.callback.CallbackHandler;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.msk.auth.iam.internals.AWSCredentialsCallback;
import software.amazon.msk.auth.iam.internals.IAMSaslClient;

class MskRequestTest {
    /** Amazon's own client is the reference. Its keys are given, so it asks no service. */
    @ParameterizedTest
    @CsvSource({
        "b-1.shop.abc123.c2.kafka.eu-west-1.amazonaws.com,",
        "boot-abc123.c1.kafka-serverless.us-gov-west-1.amazonaws.com, a/b+c=*~ d",
        "b-2.shop.abc123.c2.kafka.cn-north-1.amazonaws.com.cn, token"
    })
    void theRequestIsTheOneThatAmazonsLibrarySigns(String host, String token) throws Exception {
        ObjectNode amazons = amazonsRequest(host, token);
        Instant at = DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmssX")
                .parse(amazons.get("x-amz-date").asText(), Instant::from);

        ObjectNode ours = Json.MAPPER.valueToTree(MskRequest.signed(
                host, MskRequest.regionOf(host).orElseThrow(), new AwsKeys("id", "se/cret", token), at));

        assertThat(ours.toString()).doesNotContain("se/cret");
        assertThat((Object) ours).isEqualTo(amazons.put("user-agent", "weir"));
    }

    /**
     * Amazon's client reads the clock once for the expiry and once for the date, and signs a shorter life than its 900 seconds
     * if a second ends in between. Its clock cannot be set, so it is then asked again.
     */
    private static ObjectNode amazonsRequest(String host, String token) throws Exception {
        var factory = new IAMSaslClient.IAMSaslClientFactory();
        CallbackHandler keys = callbacks -> ((AWSCredentialsCallback) callbacks[0])
                .setAwsCredentials(
                        token == null
                                ? AwsBasicCredentials.create("id", "se/cret")
                                : AwsSessionCredentials.create("id", "se/cret", token));
        while (true) {
            long second = Instant.now().getEpochSecond();
            byte[] payload = factory.createSaslClient(
                            factory.getMechanismNames(Map.of()), null, "kafka", host, Map.of(), keys)
                    .evaluateChallenge(new byte[0]);
            if (Instant.now().getEpochSecond() == second) {
                return (ObjectNode) Json.MAPPER.readTree(payload);
            }
        }
    }
}
