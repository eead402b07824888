package dev.weir.runtime.input.format.csv;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.json.JsonSampler;
import dev.weir.runtime.input.format.text.MessageText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads CSV without a schema, and watches for the options that it needs. */
final class CsvSampler implements Sampler {
    private static final Pattern PLAIN_NUMBER = Pattern.compile("-?(0|[1-9][0-9]{0,40})(\\.[0-9]{1,40})?|true|false");

    private final CsvSpec options;
    private final MessageText messageText;
    private final List<String> messages = new ArrayList<>();
    private @Nullable CsvHeader header;
    private boolean anyRow;
    private int linesWithDelimiters;
    private int linesWithSpaces;
    private boolean anyDecimalComma;
    private boolean anyCertainDecimalComma;
    private boolean anyDecimalPoint;

    CsvSampler(CsvSpec options) {
        this.options = options;
        this.messageText = new MessageText(options.charset());
    }

    @Override
    public List<JsonNode> records(Payload payload) throws IOException {
        String text = messageText.decode(payload.bytes(), payload.context());
        return payload.context().equals(FileContext.NONE) ? rowsOfMessage(text) : rowsOfFileLine(text);
    }

    /** The header of a file is its first line with most cells filled. A line of one cell above a wider one is a title. */
    private List<JsonNode> rowsOfFileLine(String line) throws IOException {
        CsvHeader widest = new CsvDelimiters(options).widest(line);
        observe(CsvLines.first(line, header != null ? header.delimiter() : widest.delimiter(), false));
        if (Boolean.FALSE.equals(options.header()) && header == null) {
            header = new CsvHeader(widest.delimiter(), numbered(widest.names().size()));
        } else if (header == null
                || (header.names().size() == 1 && widest.names().size() > 1 && !anyRow)) {
            header = widest.names().stream().filter(String::isEmpty).count()
                            > widest.names().size() / 3
                    ? null
                    : widest;
            return List.of();
        }
        JsonNode row = row(header.names(), CsvLines.first(line, header.delimiter(), options.trims()));
        anyRow |= !row.isEmpty();
        return List.of(row);
    }

    /** Unless the options decide it, the first of several rows is a header if none of its cells is empty or a number. */
    private List<JsonNode> rowsOfMessage(String text) throws IOException {
        messages.add(text);
        char delimiter = new CsvDelimiters(options).widest(text).delimiter();
        List<List<@Nullable String>> rows = CsvLines.read(text, delimiter, options.trims(), Decoder.MAX_RECORDS);
        if (rows.isEmpty()) {
            return List.of();
        }
        List<String> first = CsvHeader.of(rows.get(0), delimiter).names();
        boolean hasHeader = rows.size() > 1
                && requireNonNullElse(
                        options.header(),
                        first.stream()
                                .noneMatch(name -> name.isEmpty()
                                        || PLAIN_NUMBER.matcher(name).matches()));
        List<JsonNode> records = new ArrayList<>();
        for (List<@Nullable String> cells : rows.subList(hasHeader ? 1 : 0, rows.size())) {
            observe(cells);
            records.add(row(hasHeader ? first : numbered(cells.size()), cells));
        }
        return records;
    }

    private static List<String> numbered(int columns) {
        return IntStream.range(0, columns).mapToObj(CsvHeader::defaultName).toList();
    }

    private void observe(List<@Nullable String> cells) {
        if (cells.size() > 1) {
            linesWithDelimiters++;
            linesWithSpaces += cells.stream().skip(1).allMatch(cell -> cell != null && cell.startsWith(" ")) ? 1 : 0;
        }
        for (String cell : cells) {
            if (cell != null && DecimalSeparator.hasComma(cell)) {
                anyDecimalComma = true;
                anyCertainDecimalComma |= !cell.strip().matches("[-+]?[1-9][0-9]{0,2},[0-9]{3}");
            }
            anyDecimalPoint |= cell != null
                    && cell.contains(".")
                    && PLAIN_NUMBER.matcher(cell).matches();
        }
    }

    /**
     * The delimiter comes alone, because what the cells show depends on it. A comma before exactly three digits may group
     * thousands, so it does not prove a decimal comma.
     */
    @Override
    public Map<String, String> options() {
        Optional<Character> delimiter =
                options.delimiter() == null ? new CsvDelimiters(options).ofSample(messages) : Optional.empty();
        if (delimiter.isPresent()) {
            return Map.of("delimiter", delimiter.get().toString());
        }
        return options.decimalSeparator() == null && anyCertainDecimalComma && !anyDecimalPoint
                ? Map.of("decimalSeparator", ",")
                : Map.of();
    }

    @Override
    public List<String> advice() {
        List<String> advice = new ArrayList<>();
        if (options.trim() == null && 2 * linesWithSpaces > linesWithDelimiters) {
            advice.add(
                    "A space follows every delimiter, and is kept in the text. To drop it, set spec.source.csv.trim to true.");
        }
        if (options.decimalSeparator() == null && anyDecimalComma) {
            advice.add(
                    "Some cells look like numbers with a decimal comma. To read them so, set spec.source.csv.decimalSeparator to \",\".");
        }
        return advice;
    }

    private JsonNode row(List<String> names, List<@Nullable String> cells) throws IOException {
        ObjectNode row = Json.MAPPER.createObjectNode();
        for (int column = 0; cells.size() == names.size() && column < cells.size(); column++) {
            String cell = Objects.equals(cells.get(column), options.nullValue()) ? null : cells.get(column);
            String number = cell != null && options.hasDecimalComma()
                    ? cell.replace('.', ' ').replace(',', '.')
                    : cell;
            row.set(
                    names.get(column),
                    number != null && PLAIN_NUMBER.matcher(number).matches()
                            ? JsonSampler.TREES.readTree(number)
                            : row.textNode(cell));
        }
        return row.without("");
    }
}
