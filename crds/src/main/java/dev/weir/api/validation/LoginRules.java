package dev.weir.api.validation;

import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SaslSpec;
import dev.weir.api.spec.SinkSpec;
import java.util.Optional;

/** The rules for each {@code sasl} block. */
record LoginRules(Problems problems) {
    void check(PipelineSpec spec) {
        Optional.ofNullable(spec.source().kafka())
                .map(KafkaSourceSpec::sasl)
                .ifPresent(sasl -> check("spec.source.kafka.sasl", sasl));
        Optional.ofNullable(spec.sink().kafka())
                .map(SinkSpec.Kafka::sasl)
                .ifPresent(sasl -> check("spec.sink.kafka.sasl", sasl));
    }

    private void check(String path, SaslSpec sasl) {
        boolean oauth = sasl.mechanism() == SaslSpec.Mechanism.OAUTHBEARER;
        boolean aws = sasl.mechanism() == SaslSpec.Mechanism.AWS_MSK_IAM;
        problems.addIf(sasl.credentialsSecret() == null && !aws, path + ".credentialsSecret", "is required; add it");
        problems.addIf(
                oauth != (sasl.oauth() != null),
                path + ".oauth",
                oauth
                        ? "is required for OAUTHBEARER; add it, with its tokenUrl"
                        : "needs the mechanism OAUTHBEARER; set that, or remove this");
        problems.addIf(
                sasl.username() != null && (oauth || aws),
                path + ".username",
                "does nothing for this mechanism; remove it");
        // The grammar of RFC 7628.
        Optional.ofNullable(sasl.oauth())
                .ifPresent(given -> given.extensions()
                        .forEach((name, value) -> problems.addIf(
                                !name.matches("[A-Za-z]+") || name.equals("auth") || !value.matches("[ -~]+"),
                                path + ".oauth.extensions." + name,
                                "needs a name of letters only, other than auth, and a value of printable ASCII")));
    }
}
