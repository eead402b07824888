package dev.weir.runtime.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IcebergSpecTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            partitionBy: [bucket(16, id)]                          | partitionBy[0]: is only part of a transform; in a list in brackets, put quotes
            partitionBy: ["bucket(id, 16)"]                        | partitionBy[0]: must have a number of up to nine digits first
            partitionBy: [id, week(at)]                            | partitionBy[1]: is no transform
            partitionBy: [day(id)]                                 | day(c) of a date or a timestamp
            partitionBy: [day(at), hour(at)]                       | only one of time for a column
            partitionBy: [day(ta)]                                 | names ta, which is not an output column
            properties: {write.parquet.compression-codec: brotli}  | compression-codec: must be zstd
            properties: {history.expire.max-snapshot-age-ms: 2h}   | max-snapshot-age-ms: must be a whole number
            properties: {write.format.default: orc}                | must be parquet
            keys: [id], properties: {format-version: "1"}          | format-version: must be 2 or 3
            """)
    void validateNamesTheMistakeAndTheRemedy(String fields, String says, @TempDir Path directory) throws IOException {
        Path file = Files.writeString(directory.resolve("p.yaml"), """
                apiVersion: weir.dev/v1alpha1
                kind: StreamPipeline
                metadata: {name: p}
                spec:
                  source: {files: {path: in}, schema: "id long, at timestamp"}
                  sink: {iceberg: {path: out, %s}}
                """.formatted(fields));
        Result result = Result.run("validate", file);
        assertThat(result.code()).isEqualTo(2);
        assertThat(result.toString()).contains(says);
    }
}
