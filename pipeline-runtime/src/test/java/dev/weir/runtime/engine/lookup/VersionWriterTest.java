package dev.weir.runtime.engine.lookup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.runtime.input.lookup.LookupFile;
import dev.weir.runtime.input.lookup.LookupReader;
import dev.weir.runtime.input.lookup.LookupShape;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VersionWriterTest {
    private static final LookupShape SHAPE =
            new LookupShape(StructType.fromDDL("name string"), StructType.fromDDL("value long"));

    @TempDir
    Path folder;

    @Test
    void everyVersionReadsAsTheTableThatItWasMadeFrom() throws IOException {
        var random = new Random(33);
        var writer = new VersionWriter(folder, SHAPE);
        Map<String, Long> table = new HashMap<>();
        Map<List<String>, Map<String, Long>> versions = new LinkedHashMap<>();
        List<String> files = List.of();
        for (int round = 0; round < 30; round++) {
            boolean whole = round == 0 || random.nextBoolean();
            Map<String, Long> added = new HashMap<>();
            random.ints(round == 0 ? 3000 : 1 + random.nextInt(200), 0, 4000)
                    .forEach(key -> added.put(name(key), random.nextLong()));
            table.keySet().removeIf(key -> whole && random.nextInt(40) == 0);
            table.putAll(added);
            files = write(writer, files, whole ? table : added, whole);
            versions.put(files, Map.copyOf(table));
            assertThat(files).hasSizeLessThan(6);
        }
        assertThat(write(writer, files, table, true))
                .as("the files of a table that has not changed")
                .isEqualTo(files);
        versions.put(writer.mergedFrom(0, files), table);

        Projection keyOf = Projection.of(SHAPE.key());
        for (Map.Entry<List<String>, Map<String, Long>> version : versions.entrySet()) {
            Map<String, Long> found = new HashMap<>();
            try (var reader = new LookupReader(folder, version.getKey())) {
                for (int key = 0; key < 4000; key++) {
                    byte[] row = reader.get(
                            keyOf.apply(new GenericInternalRow(new Object[] {UTF8String.fromString(name(key))})));
                    if (row != null) {
                        found.put(name(key), LookupFile.rowOf(row, 1).getLong(0));
                    }
                }
            }
            assertThat(found).isEqualTo(version.getValue());
        }
    }

    @Test
    void aFileThatIsCutShortIsRefused() throws IOException {
        Path file = folder.resolve(write(new VersionWriter(folder, SHAPE), List.of(), Map.of("a", 1L), true)
                .get(0));
        Path cut =
                Files.write(folder.resolve("cut"), Arrays.copyOf(Files.readAllBytes(file), (int) Files.size(file) - 1));
        assertThatThrownBy(() -> new LookupFile(cut)).hasMessageContaining("is damaged");
    }

    /** Some are long enough to fill a part's buffer. */
    private static String name(int key) {
        return "k" + key + "x".repeat(key % 500 == 0 ? 40_000 : key % 9);
    }

    private static List<String> write(VersionWriter writer, List<String> files, Map<String, Long> rows, boolean whole)
            throws IOException {
        try (PartitionedRows sorted = writer.newRows()) {
            for (Map.Entry<String, Long> row : rows.entrySet()) {
                sorted.add(
                        new GenericInternalRow(new Object[] {UTF8String.fromString(row.getKey()), row.getValue()}),
                        key -> true);
            }
            return writer.apply(files, sorted, whole);
        }
    }
}
