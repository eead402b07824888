package dev.weir.runtime.input.format.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.Json;
import dev.weir.api.spec.CsvSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Origin;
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
import java.util.Optional;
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

    private static final int NAMES_SHOWN = 10;
    private static final int MAX_NAME_LENGTH = 60;

    private final CsvSpec options;
    private final FieldNames fields;
    private final TextParser[] parsers;
    private final boolean[] isText;
    private final int width;
    private final Undeclared undeclared;
    private final TextEncoding encoding;
    private final Columns inSchemaOrder;
    private Columns lastHeader;

    /** Where each field's cell is, in rows of so many cells, which cells belong to no field, and why no row below this header can be read. */
    @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
    private record Columns(
            @Nullable CsvHeader header,
            int[] places,
            int count,
            List<Integer> others,
            @Nullable Rejection misnamed) {}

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
                new Columns(null, IntStream.range(0, parsers.length).toArray(), parsers.length, List.of(), null);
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
        return decode(value, context, Origin.NONE);
    }

    @Override
    public List<Decoded> decode(byte[] value, FileContext context, Origin origin) {
        if (context.aboveHeader()) {
            return List.of(ABOVE_HEADER);
        }
        byte[] utf8 = encoding.toUtf8(value, context);
        if (utf8 == null) {
            return List.of(encoding.rejection(value, context));
        }
        try {
            return decode(
                    new String(utf8, UTF_8),
                    context.header() instanceof CsvHeader header ? header : null,
                    origin.isFirst());
        } catch (IOException e) {
            return List.of(Rejection.Cause.MALFORMED.because("the message is not CSV: " + JsonDecoder.reason(e)));
        }
    }

    private List<Decoded> decode(String text, @Nullable CsvHeader ofFile, boolean firstMessage) throws IOException {
        char delimiter = ofFile != null ? ofFile.delimiter() : delimiterOf(text);
        List<List<@Nullable String>> rows = CsvLines.read(text, delimiter, options.trims(), MAX_RECORDS + 1);
        if (rows.isEmpty() || rows.size() > MAX_RECORDS) {
            return List.of(
                    rows.isEmpty() ? Rejection.Cause.MALFORMED.because("the message is empty") : TOO_MANY_RECORDS);
        }
        if (ofFile != null) {
            return records(rows, columnsOf(ofFile));
        }
        CsvHeader first = CsvHeader.of(rows.get(0), delimiter);
        boolean named = !Boolean.FALSE.equals(options.header())
                && (rows.size() > 1 ? first.isHeaderOf(fields) : first.isLoneHeaderOf(fields, firstMessage));
        if (rows.size() > 1) {
            return named || Boolean.TRUE.equals(options.header())
                    ? records(rows.subList(1, rows.size()), columnsOf(first))
                    : records(rows, inSchemaOrder);
        }
        if (named && first.differsInOrderFrom(fields)) {
            throw new Failure(
                    Reason.SCHEMA_MISMATCH,
                    "A message is a header with no rows, in another order than the schema's. A header applies only within its own message, so the columns of"
                            + " the others would be crossed. Put the fields of spec.source.schema in this order: "
                            + Arrays.stream(inOrderOf(first))
                                    .mapToObj(fields::name)
                                    .collect(joining(", "))
                            + ". If that message is a row, set spec.source.csv.header to false.");
        }
        return named
                ? List.of(Rejection.Cause.MALFORMED.because(
                        "the message is a header with no rows; other messages are read in the schema's order"))
                : records(rows, inSchemaOrder);
    }

    private int[] inOrderOf(CsvHeader header) {
        return Arrays.stream(fields.fieldsOf(header.names()))
                .filter(index -> index != FieldNames.NONE)
                .toArray();
    }

    /** The first delimiter with which the first row has the schema's width, or is a header. */
    private char delimiterOf(String text) {
        String candidates = options.delimiters();
        for (int index = 0; candidates.length() > 1 && index < candidates.length(); index++) {
            char delimiter = candidates.charAt(index);
            List<@Nullable String> cells = CsvLines.first(text, delimiter, options.trims());
            if (cells.size() == fields.size() || CsvHeader.of(cells, delimiter).isHeaderOf(fields)) {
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
            List<Integer> others = IntStream.range(0, header.names().size())
                    .boxed()
                    .filter(place -> !taken.contains(place))
                    .toList();
            lastHeader = new Columns(header, places, header.names().size(), others, misnamed(header, places, others));
        }
        return lastHeader;
    }

    private List<Decoded> records(List<List<@Nullable String>> rows, Columns columns) {
        Rejection misnamed = columns.misnamed();
        return rows.stream()
                .map(cells -> misnamed != null ? misnamed : record(cells, columns))
                .toList();
    }

    /** A column that is missing beside one that is unknown is most likely the same column, and not a column of nulls. */
    private @Nullable Rejection misnamed(CsvHeader header, int[] places, List<Integer> others) {
        if (others.isEmpty()) {
            return null;
        }
        List<String> names = header.names();
        Optional<String> twice = others.stream()
                .map(names::get)
                .filter(name -> fields.exact(name) != FieldNames.NONE)
                .findFirst();
        if (twice.isPresent()) {
            return Rejection.Cause.MALFORMED.because(
                    "the header has two columns named " + twice.get() + "; rename one");
        }
        List<String> lacking = IntStream.range(0, fields.size())
                .filter(index -> places[index] == FieldNames.NONE)
                .mapToObj(fields::name)
                .limit(NAMES_SHOWN)
                .toList();
        List<String> unknown = others.stream()
                .map(names::get)
                .filter(name -> !name.isEmpty())
                .map(name -> Situation.shorten(name, MAX_NAME_LENGTH))
                .limit(NAMES_SHOWN)
                .toList();
        // A line that names few fields may be a row, whose cells are values.
        boolean isSure = !header.isDoubtful(fields);
        return lacking.isEmpty() || unknown.isEmpty()
                ? null
                : Rejection.Cause.NO_DECLARED_FIELD.because("the header lacks the declared "
                        + String.join(", ", lacking) + ", and has the unknown "
                        + Sensitive.of(
                                String.join(", ", unknown),
                                isSure ? String.join(", ", unknown) : "names of its first line")
                        + "; declare the columns in spec.source.schema as the header names them"
                        + (isSure ? "" : ", or if that line is a row, set spec.source.csv.header to false"));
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
