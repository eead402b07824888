package dev.weir.runtime.input.format.csv;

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
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.json.JsonDecoder;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.text.MessageText;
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

    private final int width;
    private final Undeclared undeclared;
    private final MessageText messageText;
    private final Columns inSchemaOrder;
    private Columns lastHeader;

    /**
     * How the cells of a row map to the fields.
     *
     * @param cellIndexes for each field, the index of its cell
     * @param count the number of cells in a row
     * @param undeclaredCells the indexes of the cells that belong to no field
     * @param misnamed the rejection for every row, if the header does not fit the schema
     */
    @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
    private record Columns(
            @Nullable CsvHeader header,
            int[] cellIndexes,
            int count,
            List<Integer> undeclaredCells,
            @Nullable Rejection misnamed) {}

    CsvDecoder(StructType schema, int width, CsvSpec options, ZoneId zone) {
        Times times = Times.of(options, zone);
        var json = new JsonValues(times);
        this.undeclared = json.undeclared();
        this.options = options;
        this.fields = new FieldNames(schema);
        this.parsers = new TextParser[schema.size()];

        for (int index = 0; index < parsers.length; index++) {
            DataType type = schema.fields()[index].dataType();
            parsers[index] = DeclaredSchema.isNested(type)
                    ? inField(fields.name(index), json.fromText(type))
                    : new ScalarReader(type, times)::read;
            if (type instanceof NumericType || Times.isTime(type)) {
                parsers[index] = DecimalSeparator.wrap(parsers[index], options.hasDecimalComma());
            }
        }
        this.width = width;
        this.messageText = new MessageText(options.charset());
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
    public List<Decoded> decode(Payload payload) {
        FileContext context = payload.context();
        if (context.aboveHeader()) {
            return List.of(ABOVE_HEADER);
        }

        try {
            return decode(
                    messageText.decode(payload.bytes(), context),
                    context.header() instanceof CsvHeader header ? header : null,
                    payload.isFirst());
        } catch (MessageText.InvalidEncodingException e) {
            return List.of(e.rejection());
        } catch (IOException e) {
            return List.of(Rejection.Cause.MALFORMED.because("the message is not CSV: " + JsonDecoder.reason(e)));
        }
    }

    private List<Decoded> decode(String text, @Nullable CsvHeader fileHeader, boolean firstMessage) throws IOException {
        char delimiter =
                fileHeader != null ? fileHeader.delimiter() : new CsvDelimiters(options).ofMessage(text, fields);
        List<List<@Nullable String>> rows = CsvLines.read(text, delimiter, options.trims(), MAX_RECORDS + 1);
        if (rows.isEmpty() || rows.size() > MAX_RECORDS) {
            return List.of(
                    rows.isEmpty() ? Rejection.Cause.MALFORMED.because("the message is empty") : TOO_MANY_RECORDS);
        }
        if (fileHeader != null) {
            return records(rows, columnsOf(fileHeader));
        }
        CsvHeader first = CsvHeader.of(rows.get(0), delimiter);
        boolean isHeader = !Boolean.FALSE.equals(options.header())
                && (rows.size() > 1 ? first.isHeaderOf(fields) : first.isLoneHeaderOf(fields, firstMessage));
        if (rows.size() > 1) {
            return isHeader || Boolean.TRUE.equals(options.header())
                    ? records(rows.subList(1, rows.size()), columnsOf(first))
                    : records(rows, inSchemaOrder);
        }
        if (isHeader && first.differsInOrderFrom(fields)) {
            throw new Failure(
                    Reason.SCHEMA_MISMATCH,
                    "A message is a header with no rows, in another order than the schema's. A header applies only within its own message, so the columns of"
                            + " the others would be crossed. Put the fields of spec.source.schema in this order: "
                            + Arrays.stream(inOrderOf(first))
                                    .mapToObj(fields::name)
                                    .collect(joining(", "))
                            + ". If that message is a row, set spec.source.csv.header to false.");
        }
        return isHeader
                ? List.of(Rejection.Cause.MALFORMED.because(
                        "the message is a header with no rows; other messages are read in the schema's order"))
                : records(rows, inSchemaOrder);
    }

    private int[] inOrderOf(CsvHeader header) {
        return Arrays.stream(fields.fieldsOf(header.names()))
                .filter(index -> index != FieldNames.NONE)
                .toArray();
    }

    private Columns columnsOf(CsvHeader header) {
        if (!header.equals(lastHeader.header())) {
            int[] cellIndexes = header.cellIndexesOf(fields);
            Set<Integer> taken = Arrays.stream(cellIndexes).boxed().collect(Collectors.toSet());
            List<Integer> undeclaredCells = IntStream.range(0, header.names().size())
                    .boxed()
                    .filter(column -> !taken.contains(column))
                    .toList();
            lastHeader = new Columns(
                    header,
                    cellIndexes,
                    header.names().size(),
                    undeclaredCells,
                    misnamed(header, cellIndexes, undeclaredCells));
        }
        return lastHeader;
    }

    private List<Decoded> records(List<List<@Nullable String>> rows, Columns columns) {
        Rejection misnamed = columns.misnamed();
        return rows.stream()
                .map(cells -> misnamed != null ? misnamed : record(cells, columns))
                .toList();
    }

    /** Rejects a header that lacks a declared column and has an unknown one. The column is then most likely misnamed, and must not be read as nulls. */
    private @Nullable Rejection misnamed(CsvHeader header, int[] cellIndexes, List<Integer> undeclaredCells) {

        List<String> names = header.names();
        Optional<String> twice = undeclaredCells.stream()
                .map(names::get)
                .filter(name -> fields.exact(name) != FieldNames.NONE)
                .findFirst();
        if (twice.isPresent()) {
            return Rejection.Cause.MALFORMED.because(
                    "the header has two columns named " + twice.get() + "; rename one");
        }
        List<String> missing = IntStream.range(0, fields.size())
                .filter(index -> cellIndexes[index] == FieldNames.NONE)
                .mapToObj(fields::name)
                .limit(NAMES_SHOWN)
                .toList();
        List<String> unknown = undeclaredCells.stream()
                .map(names::get)
                .filter(name -> !name.isEmpty())
                .map(name -> Situation.shorten(name, MAX_NAME_LENGTH))
                .limit(NAMES_SHOWN)
                .toList();
        // A line that names few fields may be a row, and its values must not appear in the status.
        boolean isSurelyHeader = !header.couldBeRow(fields);
        return missing.isEmpty() || unknown.isEmpty()
                ? null
                : Rejection.Cause.NO_DECLARED_FIELD.because("the header lacks the declared "
                        + String.join(", ", missing) + ", and has the unknown "
                        + Sensitive.of(
                                String.join(", ", unknown),
                                isSurelyHeader ? String.join(", ", unknown) : "names of its first line")
                        + "; declare the columns in spec.source.schema as the header names them"
                        + (isSurelyHeader ? "" : ", or if that line is a row, set spec.source.csv.header to false"));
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
        addUndeclaredCells(cells, columns);
        for (int index = 0; index < parsers.length; index++) {
            int column = columns.cellIndexes()[index];
            String cell = column == FieldNames.NONE ? null : cells.get(column);
            if (cell != null && !cell.equals(options.nullValue()) && (fields.isText(index) || !cell.isBlank())) {
                values[index] = parsers[index].parse(cell);
                any = true;
            }
        }
        return undeclared.end(any ? fields.record(values) : fields.noDeclaredField());
    }

    /**
     * Adds the undeclared cells. A column with no name is named by its number. An empty cell in such a column is ignored, because it comes
     * from a trailing delimiter.
     */
    private void addUndeclaredCells(List<@Nullable String> cells, Columns columns) {
        undeclared.begin();
        for (int column : columns.undeclaredCells()) {
            String name = requireNonNull(columns.header()).names().get(column);
            String cell = cells.get(column);
            if (!name.isEmpty() || cell != null) {
                undeclared.add(
                        name.isEmpty() ? CsvHeader.defaultName(column) : name,
                        undeclared.keepsValues() ? (cell == null ? "null" : Json.write(cell)) : null);
            }
        }
    }
}
