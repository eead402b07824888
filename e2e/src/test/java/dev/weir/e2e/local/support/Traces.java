package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.Unchecked;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import java.util.zip.GZIPInputStream;
import org.apache.avro.file.DataFileStream;
import org.apache.avro.generic.GenericDatumReader;

/** Searches files for a text: their bytes, and what the compressed formats among them hold. */
public record Traces(String text) {
    public List<Path> in(Path folder) {
        return Unchecked.get(() -> {
            try (Stream<Path> tree = Files.walk(folder)) {
                return tree.filter(Files::isRegularFile)
                        .filter(file -> Unchecked.get(() -> isIn(file)))
                        .toList();
            }
        });
    }

    public boolean isIn(byte[] bytes) {
        return new String(bytes, ISO_8859_1).contains(text);
    }

    private boolean isIn(Path file) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        String magic = new String(bytes, 0, Math.min(4, bytes.length), ISO_8859_1);
        if (magic.equals("PAR1")) {
            return isIn(bytes)
                    || DuckDb.query("FROM read_parquet('" + file + "')")
                            .toString()
                            .contains(text);
        }
        if (magic.equals("Obj\1")) {
            try (var records = new DataFileStream<>(new ByteArrayInputStream(bytes), new GenericDatumReader<>())) {
                return StreamSupport.stream(records.spliterator(), false)
                        .anyMatch(record -> record.toString().contains(text));
            }
        }
        return isIn(
                magic.startsWith("\37\213")
                        ? new GZIPInputStream(new ByteArrayInputStream(bytes)).readAllBytes()
                        : bytes);
    }
}
