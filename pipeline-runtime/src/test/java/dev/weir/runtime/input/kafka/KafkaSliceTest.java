package dev.weir.runtime.input.kafka;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Slices;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KafkaSliceTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            2 | 100001      | 0:7-50007 1:50007-100008
            3 | 100000      | 0:7-33340 1:33340-66673 2:66673-100007
            8 | 29999       | 0:7-15006 1:15006-30006
            8 | 19999       | 0:7-20006
            1 | 100000      | 0:7-100007
            2 | 50000 50000 | 0:7-50007 0:7-50007
            2 | 10 90000 10 | 0:7-17 0:7-45007 1:45007-90007 0:7-17
            """)
    void onlyALongRangeThatWouldKeepCoresWaitingIsCut(int cores, String lengths, String parts) {
        List<Slice> slices = Arrays.stream(lengths.split(" "))
                .<Slice>map(length -> new KafkaSlice(null, 7, 7 + Long.parseLong(length), 0, null))
                .toList();

        assertThat(Slices.forCores(slices, cores).stream()
                        .map(KafkaSlice.class::cast)
                        .map(slice -> slice.part() + ":" + slice.from() + "-" + slice.until())
                        .collect(joining(" ")))
                .isEqualTo(parts);
    }
}
