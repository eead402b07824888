package dev.weir.operator.model;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Progress;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Which topics' ends to ask for while no driver does. It carries only the typed fields of a connection.
 *
 * @param serviceAccount the driver's, if the login is that of its pod
 */
public record LagQuery(KafkaAccess access, Optional<String> serviceAccount, List<String> topics) {
    public static Optional<LagQuery> of(PipelineSpec spec) {
        return Optional.ofNullable(spec.source().kafka())
                .map(kafka -> new LagQuery(
                        kafka.access().withoutProperties(),
                        Optional.ofNullable(spec.driver().podTemplate())
                                .filter(template ->
                                        kafka.sasl() != null && kafka.sasl().usesPodIdentity())
                                .map(template ->
                                        template.at("/spec/serviceAccountName").textValue()),
                        kafka.allTopics()));
    }

    /** The end of each partition's committed records, by topic. It has none if asking has failed. */
    public record Answer(LagQuery query, Map<String, Map<Integer, Long>> ends) {
        public boolean isKnown() {
            return !ends.isEmpty();
        }

        public boolean endsAt(Progress position) {
            return isKnown()
                    && Long.valueOf(0)
                            .equals(position.committedOnly().against(ends).lag());
        }
    }
}
