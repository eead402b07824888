package dev.weir.runtime.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.spark.TestSession;
import dev.weir.runtime.spark.expression.Volatility;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class VolatilityTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "amount * -2 + 1 | true",
                "to_date(at) | true",
                "at > '2024-01-01' | true",
                "transform(array(id, 1), x -> x + 1) | true",
                "date_trunc('hour', at) | true",
                "now() | false",
                "current_date() | false",
                "unix_timestamp() | false",
                "uuid() | false",
                "rand(1) | false",
                "shuffle(array(id)) | false",
                "date('today') | false",
                "timestamp('10:00') | false",
                "date(concat('to', 'day')) | false",
                "date(reverse('yadot')) | false",
                "current_user() | false"
            })
    void aPlanIsKeptOnlyIfItIsKnownToMeanTheSameLater(String expression, boolean immutable) {
        assertThat(isImmutable("transform: {select: [\"" + expression + " AS x\"]}"))
                .isEqualTo(immutable);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "mode: dedupe, dedupe: {keys: [id]}",
                "mode: dedupe, dedupe: {keys: [id], version: amount}",
                "mode: aggregate, aggregate: {window: {size: 1m}, metrics: ['count(*) AS n', 'sum(amount) AS total']}",
                "mode: aggregate, aggregate: {window: {size: 2d, slide: 1d}, metrics: ['sum(id) / count(*) AS mean']}",
                "mode: aggregate, aggregate: {window: {gap: 1m}, metrics: ['max(id) AS last']}"
            })
    void whatWeirAddsToAPlanIsImmutable(String spec) {
        assertThat(isImmutable("watermark: {column: at, delay: 1m}, " + spec)).isTrue();
    }

    private static boolean isImmutable(String rest) {
        return Volatility.isImmutable(TestSession.query("id long, amount decimal(10,2), at timestamp", rest)
                .keyed());
    }
}
