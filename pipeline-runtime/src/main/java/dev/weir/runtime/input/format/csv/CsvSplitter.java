package dev.weir.runtime.input.format.csv;

import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.text.TextFile;
import dev.weir.runtime.input.format.text.TextRecords;
import dev.weir.runtime.input.format.text.TextRecords.HeaderLine;
import dev.weir.runtime.input.format.value.FieldNames;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;

/** Splits a CSV file into rows, and finds its header, which may stand below a title. */
record CsvSplitter(CsvSpec options, StructType schema) implements FileSplitter {
    private static final int MAX_HEADER_LINE = 20;

    @Override
    public FileRecords open(Path path, boolean spansLines, FileRecords.Bookmark at, boolean seekHeader)
            throws IOException {
        TextFile file = TextFile.of(path, options.charset());
        HeaderLine header = seekHeader && !Boolean.FALSE.equals(options.header()) ? findHeader(file) : HeaderLine.NONE;
        return file.records(TextRecords.Framing.CSV, options.delimiters(), header, at);
    }

    private HeaderLine findHeader(TextFile file) throws IOException {
        var delimiters = new CsvDelimiters(options);
        var fields = new FieldNames(schema);
        List<String> lines = new ArrayList<>();
        sample(file.path(), MAX_HEADER_LINE, line -> lines.add(new String(line.bytes(), file.charset())));
        for (int index = 0; index < lines.size(); index++) {
            Optional<CsvHeader> header = delimiters.bestHeader(lines.get(index), fields);
            if (header.isPresent() && header.get().mayFollow(lines.subList(0, index), fields)) {
                // One that may be a row is kept as a dead letter, with the rows below it.
                return new HeaderLine(header.get(), index == 0 && header.get().couldBeRow(fields) ? 0 : index + 1L);
            }
        }
        return Boolean.TRUE.equals(options.header()) && !lines.isEmpty()
                ? new HeaderLine(delimiters.widest(lines.get(0)), 1)
                : HeaderLine.NONE;
    }
}
