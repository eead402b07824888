package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Table;
import dev.weir.api.status.Situation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Compares rows with those that a test expects, in any order. An expected row is compared by the columns that it names.
 *
 * @param missing the expected rows that have no partner
 * @param extra the actual rows that have none
 */
record RowDifferences(List<JsonNode> missing, List<JsonNode> extra) {
    private static final int MAX_ROWS_SHOWN = 10;
    private static final int MAX_CELL_LENGTH = 100;

    /** Pairs as many rows as can be paired. A row that names few columns must not take the only partner of one that names more. */
    static RowDifferences between(
            List<JsonNode> expected, List<JsonNode> actual, BiPredicate<JsonNode, JsonNode> matches) {
        int[] partnerOfActual = new int[actual.size()];
        Arrays.fill(partnerOfActual, -1);
        List<JsonNode> missing = new ArrayList<>();
        for (int index = 0; index < expected.size(); index++) {
            if (!pair(
                    index,
                    (wanted, found) -> matches.test(expected.get(wanted), actual.get(found)),
                    partnerOfActual,
                    new BitSet())) {
                missing.add(expected.get(index));
            }
        }
        return new RowDifferences(
                missing,
                IntStream.range(0, actual.size())
                        .filter(index -> partnerOfActual[index] < 0)
                        .mapToObj(actual::get)
                        .toList());
    }

    /** Takes a free partner, or else one whose own partner can move on to another. */
    private static boolean pair(int wanted, BiPredicate<Integer, Integer> matches, int[] partners, BitSet tried) {
        for (boolean free : new boolean[] {true, false}) {
            for (int found = 0; found < partners.length; found++) {
                if ((partners[found] < 0) == free && !tried.get(found) && matches.test(wanted, found)) {
                    tried.set(found);
                    if (free || pair(partners[found], matches, partners, tried)) {
                        partners[found] = wanted;
                        return true;
                    }
                }
            }
        }
        return false;
    }

    boolean isEmpty() {
        return missing.isEmpty() && extra.isEmpty();
    }

    /** A table of these columns. A column that a row does not name is blank. */
    String show(List<String> columns) {
        var table = new Table(Stream.concat(Stream.of(""), columns.stream()).toArray(String[]::new));
        add(table, "missing", missing, columns);
        add(table, "extra", extra, columns);
        int hidden = Math.max(0, missing.size() - MAX_ROWS_SHOWN) + Math.max(0, extra.size() - MAX_ROWS_SHOWN);
        return table + (hidden == 0 ? "" : "\nand " + hidden + " more");
    }

    private static void add(Table table, String kind, List<JsonNode> rows, List<String> columns) {
        rows.stream()
                .limit(MAX_ROWS_SHOWN)
                .forEach(row -> table.row(Stream.concat(
                                Stream.of(kind), columns.stream().map(column -> cell(row.path(column))))
                        .toArray()));
    }

    /** Text has quotes only where it could be taken for something else. */
    private static String cell(JsonNode value) {
        boolean plain = value.isTextual()
                && value.asText().matches("(?!null$)[^\\s\\p{Cntrl}]([^\\p{Cntrl}]*[^\\s\\p{Cntrl}])?");
        return value.isMissingNode()
                ? ""
                : Situation.shorten(plain ? value.asText() : value.toString(), MAX_CELL_LENGTH);
    }
}
