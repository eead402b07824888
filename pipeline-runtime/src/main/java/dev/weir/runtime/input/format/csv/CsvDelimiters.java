package dev.weir.runtime.input.format.csv;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.value.FieldNames;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the delimiter where {@code source.csv} names none. Of two candidates that fit equally, the earlier one wins. */
record CsvDelimiters(CsvSpec options) {

    /** For a message: the first delimiter that makes its first row a header, or gives it one cell for each field. */
    char ofMessage(String text, FieldNames fields) {
        String candidates = options.delimiters();
        for (int index = 0; candidates.length() > 1 && index < candidates.length(); index++) {
            CsvHeader row = split(text, candidates.charAt(index));
            if (row.names().size() == fields.size() || row.isHeaderOf(fields)) {
                return row.delimiter() == ',' && hasOnlyDecimalCommas(text, fields) ? ';' : row.delimiter();
            }
        }
        return candidates.charAt(0);
    }

    /** For a line of a file: the header that names the most fields, unless no delimiter makes the line a header. */
    Optional<CsvHeader> bestHeader(String line, FieldNames fields) {
        return splits(line)
                .filter(header -> header.isHeaderOf(fields))
                .max(Comparator.comparingLong(header -> header.namedFields(fields)));
    }

    /** For a line whose fields are unknown: the split that gives the most columns. */
    CsvHeader widest(String line) {
        return splits(line)
                .max(Comparator.comparingInt(header -> header.names().size()))
                .orElseThrow();
    }

    /**
     * For a sample of messages whose fields are unknown: the delimiter that gives the most of them the same number of cells.
     * A tie goes to the one that values hold least often.
     */
    Optional<Character> ofSample(List<String> texts) {
        Map<Shape, Long> counts = texts.stream()
                .flatMap(this::splits)
                .filter(row -> row.names().size() > 1)
                .collect(groupingBy(
                        row -> new Shape(row.delimiter(), row.names().size()), LinkedHashMap::new, counting()));
        return counts.keySet().stream()
                .max(Comparator.<Shape, Long>comparing(counts::get)
                        .thenComparing(shape -> ",|;\t".indexOf(shape.delimiter())))
                .map(Shape::delimiter);
    }

    /** Split at its comma, {@code Lyon;12,50} would pass for a row of two cells. */
    private boolean hasOnlyDecimalCommas(String text, FieldNames fields) {
        List<String> cells =
                text.indexOf(';') < 0 ? List.of() : split(text, ';').names();
        return cells.size() > 1
                && cells.size() == fields.size()
                && IntStream.range(0, cells.size())
                        .allMatch(index -> cells.get(index).indexOf(',') < 0
                                || (!fields.isText(index) && DecimalSeparator.hasComma(cells.get(index))));
    }

    private Stream<CsvHeader> splits(String line) {
        return options.delimiters().chars().mapToObj(delimiter -> split(line, (char) delimiter));
    }

    private CsvHeader split(String line, char delimiter) {
        return CsvHeader.of(CsvLines.first(line, delimiter, options.trims()), delimiter);
    }

    private record Shape(char delimiter, int cells) {}
}
