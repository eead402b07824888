package dev.weir.runtime.input.format.csv;

import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.dataformat.csv.CsvFactory;
import com.fasterxml.jackson.dataformat.csv.CsvParser;
import com.fasterxml.jackson.dataformat.csv.CsvSchema;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Splits CSV text into rows of cells. */
final class CsvLines {
    static final int MAX_CELLS = 10_000;

    private static final CsvFactory FACTORY = CsvFactory.builder()
            .enable(CsvParser.Feature.EMPTY_UNQUOTED_STRING_AS_NULL)
            .build();
    private static final CsvFactory TRIMMING =
            FACTORY.rebuild().enable(CsvParser.Feature.TRIM_SPACES).build();
    private static final Map<Character, CsvSchema> DIALECTS = new ConcurrentHashMap<>();

    private CsvLines() {}

    /** Returns up to {@code maxRows} rows, and skips blank lines. An empty cell with no quotes is null. */
    static List<List<@Nullable String>> read(String text, char delimiter, boolean trim, int maxRows)
            throws IOException {
        List<List<@Nullable String>> rows = new ArrayList<>(1);
        try (CsvParser parser = (trim ? TRIMMING : FACTORY).createParser(text)) {
            parser.setSchema(DIALECTS.computeIfAbsent(delimiter, CsvSchema.emptySchema()::withColumnSeparator));
            while (rows.size() < maxRows && parser.nextToken() != null) {
                List<@Nullable String> cells = new ArrayList<>();
                for (JsonToken token = parser.nextToken();
                        token != null && token != JsonToken.END_ARRAY;
                        token = parser.nextToken()) {
                    if (cells.size() == MAX_CELLS) {
                        throw new IOException("a row has more than the limit of " + MAX_CELLS + " cells");
                    }
                    cells.add(token == JsonToken.VALUE_NULL ? null : parser.getText());
                }
                if (cells.size() > 1 || (cells.size() == 1 && cells.get(0) != null)) {
                    rows.add(cells);
                }
            }
        }
        return rows;
    }

    /** Returns the first row, or no cells if the text is not CSV with this delimiter. */
    static List<@Nullable String> first(String text, char delimiter, boolean trim) {
        try {
            return read(text, delimiter, trim, 1).stream().findFirst().orElse(List.of());
        } catch (IOException e) {
            return List.of();
        }
    }
}
