package dev.weir.operator.model;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.spec.TopicFilter;
import dev.weir.api.status.Progress;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The topics whose end offsets the operator polls while no driver does. It leaves out the connection's free-form
 * properties.
 *
 * @param serviceAccount the driver's service account, if the login uses its pod's identity
 * @param filters select further topics among all that the brokers have
 */
public record LagQuery(
        KafkaAccess access, Optional<String> serviceAccount, List<String> topics, List<TopicFilter> filters) {
    public static Optional<LagQuery> of(PipelineSpec spec) {
        return Optional.ofNullable(spec.source().kafka())
                .map(kafka -> new LagQuery(
                        kafka.access().withoutProperties(),
                        Optional.ofNullable(spec.driver().podTemplate())
                                .filter(template ->
                                        kafka.sasl() != null && kafka.sasl().usesPodIdentity())
                                .map(template ->
                                        template.at("/spec/serviceAccountName").textValue()),
                        kafka.allTopics().stream()
                                .filter(new TableSpecs(spec)::reads)
                                .toList(),
                        TopicFilter.of(spec).stream().toList()));
    }

    public List<String> select(Collection<String> all) {
        return Stream.concat(topics.stream(), filters.stream().flatMap(filter -> filter.select(all).stream()))
                .distinct()
                .toList();
    }

    /** The last stable offset of each partition, by topic. The map is empty if the poll has failed. */
    public record Answer(LagQuery query, Map<String, Map<Integer, Long>> ends) {
        public boolean isKnown() {
            return !ends.isEmpty();
        }

        public boolean endsAt(Progress position) {
            return isKnown()
                    && Long.valueOf(0)
                            .equals(position.committedOnly()
                                    .withEndOffsets(ends)
                                    .lag());
        }
    }
}
