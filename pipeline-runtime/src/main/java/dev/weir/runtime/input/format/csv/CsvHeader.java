package dev.weir.runtime.input.format.csv;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.value.FieldNames;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A line of column names. */
record CsvHeader(char delimiter, List<String> names) implements FileContext.Header {
    /** Matches a number, a date or a time. */
    private static final Pattern DATA = Pattern.compile("[-+]?[0-9][-+0-9.,:/ TZ]*+");

    /**
     * Whether this line can be the header below those lines. If it names only some fields and they have as many cells, it is a row whose
     * values happen to be names.
     */
    boolean mayFollow(List<String> above, FieldNames fields) {
        return namedFields(fields) == fields.size()
                || above.stream()
                        .allMatch(line -> of(CsvLines.first(line, delimiter, true), delimiter)
                                        .filledCells()
                                < filledCells());
    }

    /** Returns the name of a column that no header names. */
    static String defaultName(int column) {
        return "c" + (column + 1);
    }

    private long filledCells() {
        return names.stream().filter(name -> !name.isEmpty()).count();
    }

    static CsvHeader of(List<@Nullable String> cells, char delimiter) {
        return new CsvHeader(
                delimiter,
                cells.stream().map(cell -> requireNonNullElse(cell, "").strip()).toList());
    }

    /**
     * Whether this line names half of the fields, or names one and has only words. A row may hold a field's name by chance, but it then
     * seldom has only words.
     */
    boolean isHeaderOf(FieldNames fields) {
        long namedFields = namedFields(fields);
        return 2 * namedFields >= fields.size() || (namedFields > 0 && hasOnlyWords());
    }

    /** As {@link #isHeaderOf}, but stricter, for a message of one line. In most topics every row is such a message. */
    boolean isLoneHeaderOf(FieldNames fields, boolean firstMessage) {
        return 2 * namedFields(fields) > fields.size() || (firstMessage && namedFields(fields) > 0 && hasOnlyWords());
    }

    /** Whether this header could also be a row: it names few fields, it has other cells, and every field is a string. */
    boolean couldBeRow(FieldNames fields) {
        return fields.areAllText() && 2 * namedFields(fields) < fields.size() && filledCells() > namedFields(fields);
    }

    private boolean hasOnlyWords() {
        return names.size() > 1
                && names.stream().noneMatch(name -> DATA.matcher(name).matches());
    }

    /** Whether any field that this header names has another index in the schema. */
    boolean differsInOrderFrom(FieldNames fields) {
        int[] cellIndexes = fields.indexesIn(names);
        return IntStream.range(0, cellIndexes.length)
                .anyMatch(index -> cellIndexes[index] != index && cellIndexes[index] != FieldNames.NONE);
    }

    /** Counts the fields that this header names. */
    long namedFields(FieldNames fields) {
        return Arrays.stream(fields.indexesIn(names))
                .filter(column -> column != FieldNames.NONE)
                .count();
    }

    /** Returns the index of each field's cell: by name, or in the schema's order if the header names no field at all. */
    int[] cellIndexesOf(FieldNames fields) {

        return namedFields(fields) > 0 || names.size() != fields.size()
                ? fields.indexesIn(names)
                : IntStream.range(0, fields.size()).toArray();
    }
}
