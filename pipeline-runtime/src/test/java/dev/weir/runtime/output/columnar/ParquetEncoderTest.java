package dev.weir.runtime.output.columnar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.output.RandomRows;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.filter2.compat.FilterCompat;
import org.apache.parquet.filter2.predicate.FilterApi;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.api.WriteSupport;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.execution.datasources.parquet.ParquetWriteSupport;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compares Weir's files with Spark's, through Parquet's own reader. */
class ParquetEncoderTest {
    private final Configuration settings = new Configuration();

    @TempDir
    private Path directory;

    @Test
    void aFileHoldsTheSchemaValuesAndStatisticsThatSparksDoes() throws IOException {
        var random = new RandomRows(19);
        for (int round = 0; round < 60; round++) {
            StructType schema = random.schema();

            for (int count : new int[] {round % 20 == 0 ? 21_000 : 200, 1}) {
                List<InternalRow> rows =
                        Stream.generate(() -> random.row(schema)).limit(count).toList();
                Path own = write(schema, rows);
                Path sparks = writeAsSpark(schema, rows);

                assertThat(description(footer(own))).isEqualTo(description(footer(sparks)));
                assertThat(read(own, FilterCompat.NOOP)).as(schema::toDDL).isEqualTo(read(sparks, FilterCompat.NOOP));
            }
        }
    }

    @Test
    void aLargeFileHasRowGroupsAndOutgrowsItsDictionariesAndAFilterStillFindsEachRow() throws IOException {
        var random = new Random(19);
        StructType schema = StructType.fromDDL("id long, kind string, noise binary");
        int count = 120_000;
        List<InternalRow> rows = IntStream.range(0, count)
                .<InternalRow>mapToObj(id -> {
                    byte[] noise = new byte[400];
                    random.nextBytes(noise);
                    return new GenericInternalRow(new Object[] {(long) id, UTF8String.fromString(kind(id)), noise});
                })
                .toList();
        Path file = write(schema, rows);

        assertThat(footer(file).getBlocks()).hasSize(2);
        assertThat(footer(file).getBlocks().get(0).getColumns().get(1).getEncodings())
                .contains(Dictionary.ENCODING, Encoding.PLAIN);
        for (int id : new int[] {0, 19_999, 20_000, 70_001, count - 1}) {
            assertThat(read(file, FilterCompat.get(FilterApi.eq(FilterApi.longColumn("id"), (long) id))))
                    .singleElement()
                    .asString()
                    .startsWith("id: " + id + "\nkind: " + kind(id) + "\n");
        }
    }

    @Test
    void theRoomThatAColumnKeepsForItsNextPageCountsTowardsTheRowGroup() throws IOException {
        int columns = 40;
        var schema = new StructType();
        List<InternalRow> rows = new ArrayList<>();
        for (int column = 0; column < columns; column++) {
            schema = schema.add("c" + column, "binary");
            Object[] values = new Object[columns];
            values[column] = new byte[1 << 20];
            rows.add(new GenericInternalRow(values));
        }

        assertThat(footer(write(schema, rows)).getBlocks()).hasSize(2);
    }

    @Test
    void aDictionaryThatGivesUpFreesItsRoom() throws IOException {
        var page = new PlainValues(Long.BYTES);
        IntStream.range(0, 20_000).forEach(page::addLong);
        var dictionary = new Dictionary(Long.BYTES);

        assertThat(dictionary.encode(page, 20_000)).isNull();
        assertThat(dictionary.bytes()).isLessThan(1000);
    }

    private static String kind(int id) {
        return id < 30_000 ? "few" : "each of the later ones differs: " + id;
    }

    private Path write(StructType schema, List<InternalRow> rows) throws IOException {
        Path file = directory.resolve("own.parquet");
        var encoder = new ParquetEncoder(schema, Files.newOutputStream(file));
        for (InternalRow row : rows) {
            encoder.write(row);
        }
        encoder.finish();
        assertThat(encoder.bytes()).isEqualTo(Files.size(file));
        return file;
    }

    private Path writeAsSpark(StructType schema, List<InternalRow> rows) throws IOException {
        Path file = directory.resolve("sparks.parquet");
        Files.deleteIfExists(file);
        ParquetWriteSupport.setSchema(schema, settings);
        settings.set("spark.sql.parquet.writeLegacyFormat", "false");
        settings.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS");
        settings.set("spark.sql.parquet.fieldId.write.enabled", "false");
        SQLConf.get().setConfString("spark.sql.parquet.datetimeRebaseModeInWrite", "CORRECTED");
        try (ParquetWriter<InternalRow> writer =
                new SparksWriter(file).withConf(settings).build()) {
            for (InternalRow row : rows) {
                writer.write(row);
            }
        }
        return file;
    }

    private List<String> read(Path file, FilterCompat.Filter filter) throws IOException {
        List<String> rows = new ArrayList<>();
        try (ParquetReader<Group> reader = ParquetReader.builder(new GroupReadSupport(), hadoop(file))
                .withConf(settings)
                .usePageChecksumVerification()
                .withFilter(filter)
                .build()) {
            for (Group row = reader.read(); row != null; row = reader.read()) {
                rows.add(show(row));
            }
        }
        return rows;
    }

    /** A group's own text would take all bytes for UTF-8. */
    private static String show(Group group) {
        var text = new StringBuilder();
        for (int field = 0; field < group.getType().getFieldCount(); field++) {
            var type = group.getType().getType(field);
            for (int index = 0; index < group.getFieldRepetitionCount(field); index++) {
                text.append(type.getName()).append(": ");
                if (!type.isPrimitive()) {
                    text.append('{').append(show(group.getGroup(field, index))).append('}');
                } else if (type.asPrimitiveType()
                        .getPrimitiveTypeName()
                        .javaType
                        .isPrimitive()) {
                    text.append(group.getValueToString(field, index));
                } else {
                    text.append(type.asPrimitiveType().stringifier().stringify(group.getBinary(field, index)));
                }
                text.append('\n');
            }
        }
        return text.toString();
    }

    private ParquetMetadata footer(Path file) throws IOException {
        try (var reader = ParquetFileReader.open(HadoopInputFile.fromPath(hadoop(file), settings))) {
            return reader.getFooter();
        }
    }

    private static List<Object> description(ParquetMetadata footer) {
        return List.of(
                footer.getFileMetaData().getSchema(),
                footer.getFileMetaData().getKeyValueMetaData(),
                footer.getBlocks().get(0).getColumns().stream()
                        .map(column -> column.getValueCount() + " " + column.getStatistics())
                        .toList());
    }

    private static org.apache.hadoop.fs.Path hadoop(Path file) {
        return new org.apache.hadoop.fs.Path(file.toUri());
    }

    private static final class SparksWriter extends ParquetWriter.Builder<InternalRow, SparksWriter> {
        SparksWriter(Path file) {
            super(hadoop(file));
        }

        @Override
        protected SparksWriter self() {
            return this;
        }

        @Override
        protected WriteSupport<InternalRow> getWriteSupport(Configuration configuration) {
            return new ParquetWriteSupport();
        }
    }
}
