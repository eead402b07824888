package dev.weir.runtime.input.format.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.Json;
import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.json.JsonDecoder;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.text.TextEncoding;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.TextParser;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.IOException;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Decodes CSV. A message holds one row or several, perhaps below a header. Nested types are JSON in a cell. */
final class CsvDecoder implements Decoder {
    private static final Rejection ABOVE_HEADER =
            Rejection.Cause.MALFORMED.because("the line stands above the header, as a title does");

    private final CsvSpec options;
    private final FieldNames fields;
    private final TextParser[] parsers;
    private final boolean[] isText;
    private final int width;
    private final Undeclared undeclared;
    private final TextEncoding encoding;
    private final Columns inSchemaOrder;
    private Columns lastHeader;

    /** Where each field's cell is, in rows of so many cells, and which cells belong to no field. */
    @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
    private record Columns(@Nullable CsvHeader header, int[] places, int count, List<Integer> others) {}

    CsvDecoder(StructType schema, int width, CsvSpec options, ZoneId zone) {
        Times times = Times.of(options, zone);
        var json = new JsonValues(times);
        this.undeclared = json.undeclared();
        this.options = options;
        this.fields = new FieldNames(schema);
        this.parsers = new TextParser[schema.size()];
        this.isText = new boolean[schema.size()];
        for (int index = 0; index < parsers.length; index++) {
            DataType type = schema.fields()[index].dataType();
            parsers[index] = DeclaredSchema.isNested(type)
                    ? inField(fields.name(index), json.fromText(type))
                    : new ScalarReader(type, times)::read;
            if (type instanceof NumericType || Times.isTime(type)) {
                parsers[index] = DecimalSeparator.around(parsers[index], options.hasDecimalComma());
            }
            isText[index] = ScalarReader.isText(type);
        }
        this.width = width;
        this.encoding = new TextEncoding(options.charset());
        this.inSchemaOrder =
                new Columns(null, IntStream.range(0, parsers.length).toArray(), parsers.length, List.of());
        this.lastHeader = inSchemaOrder;
    }

    private TextParser inField(String name, TextParser parser) {
        return text -> {
            undeclared.enter(name);
            Object value = parser.parse(text);
            undeclared.leave();
            return value;
        };
    }

    @Override
    public Undeclared undeclared() {
        return undeclared;
    }

    @Override
    public List<Decoded> decode(byte[] value, FileContext context) {
        if (context.aboveHeader()) {
            return List.of(ABOVE_HEADER);
        }
        byte[] utf8 = encoding.toUtf8(value, context);
        if (utf8 == null) {
            return List.of(encoding.rejection(value, context));
        }
        try {
            return decode(new String(utf8, UTF_8), context.header() instanceof CsvHeader header ? header : null);
        } catch (IOException e) {
            return List.of(Rejection.Cause.MALFORMED.because("the message is not CSV: " + JsonDecoder.reason(e)));
        }
    }

    private List<Decoded> decode(String text, @Nullable CsvHeader ofFile) throws IOException {
        char delimiter = ofFile != null ? ofFile.delimiter() : delimiterOf(text);
        List<List<@Nullable String>> rows = CsvLines.read(text, delimiter, options.trims(), MOST_RECORDS + 1);
        if (rows.isEmpty() || rows.size() > MOST_RECORDS) {
            return List.of(
                    rows.isEmpty() ? Rejection.Cause.MALFORMED.because("the message is empty") : TOO_MANY_RECORDS);
        }
        if (ofFile != null) {
            return records(rows, columnsOf(ofFile));
        }
        CsvHeader first = CsvHeader.of(rows.get(0), delimiter);
        boolean named = !Boolean.FALSE.equals(options.header()) && first.namesMostOf(fields);
        if (rows.size() > 1) {
            return named || Boolean.TRUE.equals(options.header())
                    ? records(rows.subList(1, rows.size()), columnsOf(first))
                    : records(rows, inSchemaOrder);
        }
        // A header applies only within its own message, so a lone one is kept as a dead letter for someone to compare.
        return named && 2 * first.named(fields) > fields.size()
                ? List.of(Rejection.Cause.MALFORMED.because(
                        "the message is a header with no rows; other messages are read in the schema's order"))
                : records(rows, inSchemaOrder);
    }

    /** The first delimiter with which the first row has the schema's width, or is a header. */
    private char delimiterOf(String text) {
        String candidates = options.delimiters();
        for (int index = 0; candidates.length() > 1 && index < candidates.length(); index++) {
            char delimiter = candidates.charAt(index);
            List<@Nullable String> cells = CsvLines.first(text, delimiter, options.trims());
            if (cells.size() == fields.size() || CsvHeader.of(cells, delimiter).namesMostOf(fields)) {
                return delimiter == ',' && hasOnlyDecimalCommas(text) ? ';' : delimiter;
            }
        }
        return candidates.charAt(0);
    }

    /** Split at its comma, {@code Lyon;12,50} would pass for a row of two cells. */
    private boolean hasOnlyDecimalCommas(String text) {
        List<@Nullable String> cells = text.indexOf(';') < 0 ? List.of() : CsvLines.first(text, ';', options.trims());
        return cells.size() > 1
                && cells.size() == fields.size()
                && IntStream.range(0, cells.size()).allMatch(index -> {
                    String cell = cells.get(index);
                    return cell == null || cell.indexOf(',') < 0 || (!isText[index] && DecimalSeparator.hasComma(cell));
                });
    }

    private Columns columnsOf(CsvHeader header) {
        if (!header.equals(lastHeader.header())) {
            int[] places = header.placesOf(fields);
            Set<Integer> taken = Arrays.stream(places).boxed().collect(Collectors.toSet());
            lastHeader = new Columns(
                    header,
                    places,
                    header.names().size(),
                    IntStream.range(0, header.names().size())
                            .boxed()
                            .filter(place -> !taken.contains(place))
                            .toList());
        }
        return lastHeader;
    }

    private List<Decoded> records(List<List<@Nullable String>> rows, Columns columns) {
        return rows.stream().map(cells -> record(cells, columns)).toList();
    }

    private Decoded record(List<@Nullable String> cells, Columns columns) {
        if (cells.size() != columns.count()) {
            return Rejection.Cause.MALFORMED.because("the row has " + cells.size() + " cells where the "
                    + (columns.header() == null ? "schema" : "header") + " has " + columns.count()
                    + "; check the delimiter and the quotes");
        }
        if (columns.header() != null && columns.header().names().equals(cells)) {
            return Rejection.Cause.MALFORMED.because("the row repeats the header");
        }
        @Nullable Object[] values = new Object[width];
        boolean any = false;
        noteOthers(cells, columns);
        for (int index = 0; index < parsers.length; index++) {
            String cell = columns.places()[index] == FieldNames.NONE ? null : cells.get(columns.places()[index]);
            if (cell != null && !cell.equals(options.nullValue()) && (isText[index] || !cell.isBlank())) {
                values[index] = parsers[index].parse(cell);
                any = true;
            }
        }
        return undeclared.end(any ? fields.record(values) : fields.nonePresent());
    }

    /** A column with no name is known by its number. One that is empty as well only comes of a delimiter at the line's end. */
    private void noteOthers(List<@Nullable String> cells, Columns columns) {
        undeclared.begin();
        for (int place : columns.others()) {
            String name = requireNonNull(columns.header()).names().get(place);
            String cell = cells.get(place);
            if (!name.isEmpty() || cell != null) {
                undeclared.add(
                        name.isEmpty() ? CsvHeader.nameOfPlace(place) : name,
                        undeclared.keepsValues() ? (cell == null ? "null" : Json.write(cell)) : null);
            }
        }
    }
}
