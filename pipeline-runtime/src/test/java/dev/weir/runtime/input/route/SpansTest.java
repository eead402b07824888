package dev.weir.runtime.input.route;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import java.util.NavigableSet;
import java.util.Random;
import java.util.TreeSet;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpansTest {

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void theSpansHoldEveryRecordAndShowExactlyWhereTheNextUnreadOneLies(int seed) {
        var random = new Random(seed);
        NavigableSet<Long> records = new TreeSet<>();
        Spans spans = Spans.NONE;
        long passEnd = 0;
        long read = 0;
        for (int pass = 0; pass < 300; pass++) {
            read = random.nextInt(40) == 0 ? passEnd : read;
            var found = new Spans.Builder();
            for (int count = 1 + random.nextInt(4); count > 0; count--) {
                passEnd += 1 + random.nextInt(12_000);
                found.add(passEnd);
                records.add(passEnd++);
            }
            spans = spans.plus(found.build(), read);

            RangeSet<Long> ranges = spans.ranges();
            assertThat(records).allMatch(ranges::contains);
            assertThat(ranges.asRanges()).hasSizeLessThanOrEqualTo(32);
            assertThat(ranges.subRangeSet(Range.atLeast(read)).span().lowerEndpoint())
                    .isEqualTo(records.ceiling(read));
        }
    }
}
