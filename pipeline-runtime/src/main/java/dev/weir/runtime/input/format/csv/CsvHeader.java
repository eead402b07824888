package dev.weir.runtime.input.format.csv;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.value.FieldNames;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A line of column names. */
record CsvHeader(char delimiter, List<String> names) implements FileContext.Header {
    /** A number, a date or a time. */
    private static final Pattern DATA = Pattern.compile("[-+]?[0-9][-+0-9.,:/ TZ]*+");

    /** The line as a header, with the delimiter by which it names the most fields, if it is one. */
    static Optional<CsvHeader> naming(String line, CsvSpec options, StructType schema) {
        var fields = new FieldNames(schema);
        return options.delimiters()
                .chars()
                .mapToObj(delimiter -> of(CsvLines.first(line, (char) delimiter, options.trims()), (char) delimiter))
                .filter(header -> header.isHeaderOf(fields))
                .reduce((best, next) -> next.named(fields) > best.named(fields) ? next : best);
    }

    /** The line as a header whatever it names, split by the delimiter that gives the most columns. */
    static CsvHeader widest(String line, CsvSpec options) {
        return options.delimiters()
                .chars()
                .mapToObj(delimiter -> of(CsvLines.first(line, (char) delimiter, options.trims()), (char) delimiter))
                .reduce((best, next) -> next.names.size() > best.names.size() ? next : best)
                .orElseThrow();
    }

    /** Below lines that are as full as it is, a line that names only some fields is a row whose values happen to be names. */
    boolean mayFollow(List<String> above, StructType schema) {
        return named(new FieldNames(schema)) == schema.size()
                || above.stream()
                        .allMatch(line -> of(CsvLines.first(line, delimiter, true), delimiter)
                                        .filled()
                                < filled());
    }

    /** For a column that no header names. */
    static String nameOfPlace(int place) {
        return "c" + (place + 1);
    }

    private long filled() {
        return names.stream().filter(name -> !name.isEmpty()).count();
    }

    static CsvHeader of(List<@Nullable String> cells, char delimiter) {
        return new CsvHeader(
                delimiter,
                cells.stream().map(cell -> requireNonNullElse(cell, "").strip()).toList());
    }

    /** A row of data may hold a field's name by chance, but then seldom nothing but words. */
    boolean isHeaderOf(FieldNames fields) {
        long named = named(fields);
        return 2 * named >= fields.size() || (named > 0 && hasOnlyWords());
    }

    /** The same for a line with no other in its message, as every row of a topic may be. */
    boolean isLoneHeaderOf(FieldNames fields, boolean firstMessage) {
        return 2 * named(fields) > fields.size() || (firstMessage && named(fields) > 0 && hasOnlyWords());
    }

    /** Whether it could be a row as well: it names few fields, has other cells too, and the schema takes any words. */
    boolean isDoubtful(FieldNames fields) {
        return fields.areAllText() && 2 * named(fields) < fields.size() && filled() > named(fields);
    }

    private boolean hasOnlyWords() {
        return names.size() > 1
                && names.stream().noneMatch(name -> DATA.matcher(name).matches());
    }

    /** Whether a field that it names stands elsewhere in the schema. */
    boolean differsInOrderFrom(FieldNames fields) {
        int[] places = fields.placesIn(names);
        return IntStream.range(0, places.length)
                .anyMatch(index -> places[index] != index && places[index] != FieldNames.NONE);
    }

    /** How many of the fields it names. */
    long named(FieldNames fields) {
        return Arrays.stream(fields.placesIn(names))
                .filter(place -> place != FieldNames.NONE)
                .count();
    }

    /** Where each field's cell is: by name, or in the schema's order if the header names no field at all. */
    int[] placesOf(FieldNames fields) {
        int[] byName = fields.placesIn(names);
        boolean anyNamed = Arrays.stream(byName).anyMatch(place -> place != FieldNames.NONE);
        return anyNamed || names.size() != fields.size()
                ? byName
                : IntStream.range(0, fields.size()).toArray();
    }
}
