package dev.weir.runtime.query;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.engine.Specs;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.route.Namer;
import dev.weir.runtime.input.route.Naming;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.kafka.common.header.Header;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouteRuleTest {

    private static List<Naming> namesOf(String by, String patch, String value) {
        List<Header> headers = List.of(new Message.DetachedHeader("type", "header".getBytes(UTF_8)));
        return namer(by, patch)
                .apply(new Message("events", 0, 7, 1_700_000_000_000_000L, null, value.getBytes(UTF_8), headers));
    }

    private static Function<Message, List<Naming>> namer(String by, String patch) {
        ObjectNode json =
                (ObjectNode) Specs.patched(Specs.patched(Specs.PLAIN, "sink: {delta: {path: 'out/{table}'}}"), patch);
        json.putObject("route").put("by", by);
        PipelineSpec spec = SpecReader.read(json);
        Namer.Factory rule = RouteRule.of(spec)
                .compile(SparkSessions.open(spec, ExecutorSetup.NONE, Optional.empty()), spec, Secrets.NONE);
        return RouteRules.of(rule).namer();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
        _headers['type']                      | {}                                                     | not JSON                                           | header
        concat(_topic, '_', id + 1)           | {}                                                     | {"id":"41"}                                        | events_42
        meta.Type                             | source: {schema: null}                                 | {"meta":{"type":5}}                                | 5
        coalesce(type, 'other')               | source: {schema: null}                                 | {"id":1}                                           | other
        type                                  | source: {schema: 'id int, type string'}                | {"id":"no number","type":"a"}                      | a
        type                                  | source: {format: csv, schema: 'id int, type string'}   | no number,a                                        | a
        left(value, 1)                        | source: {format: raw, schema: null}                    | abc                                                | a
        date_format(_timestamp, 'dd')         | timeZone: Asia/Tokyo                                   | {}                                                 | 15
        get_json_object(_source, '$.table')   | ~{mode: upsert, source: {envelope: debezium}}~         | {"op":"d","before":{"a":1},"source":{"table":"t"}} | t
        """)
    void aNameComesFromTheFieldsOrTheMessage(String by, String patch, String value, String name) {
        assertThat(namesOf(by, patch, value)).containsExactly(new Naming(name, null));
    }

    @Test
    void aTombstoneIsADeadLetterOnlyIfCompactionMayHaveRemovedItsDeleteEvent() {
        var namer = namer("get_json_object(_source, '$.table')", "{mode: upsert, source: {envelope: debezium}}");

        assertThat(Stream.of(false, true)
                        .map(followsAGap -> new Message(
                                "events", 0, 7, 0, null, null, List.of(), FileContext.NONE, followsAGap, null, null))
                        .map(tombstone -> namer.apply(tombstone).get(0).rejection() != null))
                .containsExactly(false, true);
    }

    @Test
    void anErrorIsADeadLetterAndNoNull() {
        assertThat(namesOf("coalesce(cast(_topic AS int), 0)", "{}", "{}"))
                .extracting(naming -> naming.rejection().cause())
                .containsExactly(Rejection.Cause.EXPRESSION_FAILED);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
        idd                  | {}                                                             | did you mean id?
        uuid()               | {}                                                             | the clock or on chance
        current_date()       | {}                                                             | the clock or on chance
        max(id)              | {}                                                             | no single plain value
        explode(array(id))   | {}                                                             | no single plain value
        _headers             | {}                                                             | no single plain value
        *                    | {}                                                             | no single value
        id                   | ~{mode: upsert, source: {envelope: debezium}}~                 | could miss the table
        id                   | ~{source: {format: csv}, tables: [{match: a, schema: b int}]}~ | a cell of CSV
        c.tier               | ~{lookups: [{name: c, from: {delta: {path: c}}, keys: {a: a}}]}~ | reads a lookup
        """)
    void aRuleThatCouldMisplaceARecordIsRefused(String by, String patch, String message) {
        assertThatThrownBy(() -> namesOf(by, patch, "{}"))
                .isInstanceOf(InvalidSpecException.class)
                .hasMessageContainingAll("spec.route.by", message);
    }
}
