package dev.weir.operator.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.api.kafka.SecretSource;
import dev.weir.api.kafka.SecuritySettings;
import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.SaslSpec;
import dev.weir.operator.model.LagQuery;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

class TenantLoginTest {
    private static final SecretSource NO_SECRETS = (name, key) -> Optional.empty();
    private static final SaslSpec OF_THE_POD = new SaslSpec(SaslSpec.Mechanism.AWS_MSK_IAM, null, null, null);

    private final TenantLogin logins = new TenantLogin(
            Set.of("https://login.example.com/token"),
            (namespace, account, region) ->
                    AwsSessionCredentials.create(namespace + "/" + account + "/" + region, "secret", "token"));

    @ParameterizedTest
    @ValueSource(
            strings = {
                "https://login.example.com/token/../admin",
                "https://login.example.com/token?x",
                "http://login.example.com/token"
            })
    void noUrlIsAskedButTheChartsOwn(String url) {
        var sasl = new SaslSpec(SaslSpec.Mechanism.OAUTHBEARER, "app", null, new SaslSpec.OAuth(url, null, null));

        assertThatThrownBy(() -> logins.of("shop", query(sasl, null), NO_SECRETS))
                .hasMessageContaining("operator.tokenUrls");
    }

    @Test
    void aPodsIdentityIsThatOfItsOwnAccountOrNone() throws IOException {
        TenantLogin.Login login = logins.of("shop", query(OF_THE_POD, "reader"), NO_SECRETS);

        assertThat(new SecuritySettings(login.secrets()).of(login.access()).get("sasl.jaas.config"))
                .contains("id=\"shop/reader/eu-west-1\"");
        assertThatThrownBy(() -> logins.of("shop", query(OF_THE_POD, null), NO_SECRETS))
                .hasMessageContaining("names no service account");
    }

    private static LagQuery query(SaslSpec sasl, String account) {
        return new LagQuery(
                new KafkaAccess("b-1.shop.kafka.eu-west-1.amazonaws.com:9098", null, sasl, Map.of()),
                Optional.ofNullable(account),
                List.of("orders"),
                List.of());
    }
}
