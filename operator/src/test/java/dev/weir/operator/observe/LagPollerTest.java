package dev.weir.operator.observe;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.TopicFilter;
import dev.weir.operator.model.LagQuery;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LagPollerTest {
    private static final KafkaAccess KAFKA = new KafkaAccess("kafka:9092", null, null, Map.of());
    private static final ResourceID ORDERS = new ResourceID("orders", "shop");

    private final Map<String, Map<Integer, Long>> ends =
            new HashMap<>(Map.of("orders", Map.of(0, 5L), "clicks", Map.of(0, 7L)));
    private final List<String> questions = new ArrayList<>();
    private final List<ResourceID> woken = new ArrayList<>();
    private final Set<ResourceID> deleted = new HashSet<>();
    private final List<Runnable> unanswered = new ArrayList<>();
    private boolean away;
    private final LagPoller poller =
            new LagPoller(this::answer, pipeline -> !deleted.contains(pipeline), unanswered::add);

    @BeforeEach
    void followOrders() {
        poller.setEventHandler(event -> woken.add(event.getRelatedCustomResourceID()));
        follow(ORDERS, "orders");
    }

    @Test
    void pipelinesShareAQuestionOnlyWithinANamespaceAndGetOnlyTheirOwnTopics() {
        follow(new ResourceID("clicks", "shop"), "clicks");
        follow(new ResourceID("orders", "other"), "orders");

        round();

        assertThat(questions).containsExactlyInAnyOrder("shop [clicks, orders]", "other [orders]");
        assertThat(poller.latest(ORDERS).orElseThrow().ends()).isEqualTo(Map.of("orders", Map.of(0, 5L)));
    }

    @Test
    void onlyNewEndsBringAboutAPass() {
        round();
        round();
        assertThat(woken).containsExactly(ORDERS);

        ends.put("orders", Map.of(0, 6L));
        round();
        assertThat(woken).containsExactly(ORDERS, ORDERS);
    }

    @Test
    void aBrokerThatIsAwayIsAskedMoreRarelyAndItsEndsAreUnknownAfterThreeFailures() {
        round();
        away = true;
        List<String> rounds = new ArrayList<>();

        for (int count = 0; count < 6; count++) {
            questions.clear();
            round();
            rounds.add((questions.isEmpty() ? "skipped" : "asked")
                    + (poller.latest(ORDERS).orElseThrow().isKnown() ? "" : " unknown"));
        }

        assertThat(rounds).containsExactly("asked", "skipped", "asked", "skipped", "skipped", "asked unknown");
    }

    @Test
    void aPatternFindsANewTopicAndIsUnknownWhileOneOfItsTopicsIsSilent() {
        var pattern = new TopicFilter("ord.*", List.of(), List.of(), false);
        poller.follow(ORDERS, Optional.of(new LagQuery(KAFKA, Optional.empty(), List.of(), List.of(pattern))));
        ends.put("ordinals", Map.of(0, 1L));
        round();
        assertThat(poller.latest(ORDERS).orElseThrow().ends()).containsOnlyKeys("orders", "ordinals");

        ends.put("ordinals", Map.of());
        IntStream.range(0, 3).forEach(failure -> round());
        assertThat(poller.latest(ORDERS).orElseThrow().isKnown()).isFalse();
    }

    @Test
    void aSlowBrokerTakesOneThread() {
        poller.pollAll();
        poller.pollAll();

        assertThat(unanswered).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aPipelineThatIsDeletedOrHasADriverAgainIsForgotten(boolean isDeleted) {
        round();
        if (isDeleted) {
            deleted.add(ORDERS);
        } else {
            poller.follow(ORDERS, Optional.empty());
        }

        round();

        assertThat(questions).hasSize(1);
        assertThat(poller.latest(ORDERS)).isEmpty();
    }

    private void follow(ResourceID pipeline, String topic) {
        poller.follow(pipeline, Optional.of(new LagQuery(KAFKA, Optional.empty(), List.of(topic), List.of())));
    }

    private void round() {
        poller.pollAll();
        unanswered.forEach(Runnable::run);
        unanswered.clear();
    }

    private Map<String, Map<Integer, Long>> answer(String namespace, LagQuery query) throws IOException {
        List<String> topics = query.topics();
        questions.add(namespace + " " + new TreeSet<>(topics));
        if (away) {
            throw new IOException("away");
        }
        return Map.copyOf(ends);
    }
}
