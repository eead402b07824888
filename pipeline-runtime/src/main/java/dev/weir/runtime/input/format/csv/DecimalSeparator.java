package dev.weir.runtime.input.format.csv;

import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.TextParser;
import java.util.regex.Pattern;

/** Numbers whose fraction follows a comma. */
final class DecimalSeparator {
    private static final Pattern WITH_COMMA = Pattern.compile("\\s*[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?\\s*");
    private static final Pattern WITH_POINT = Pattern.compile(
            "\\s*[-+]?[0-9]*\\.[0-9]*([eE][-+]?[0-9]+)?\\s*|\\s*[-+]?[0-9]{1,3}(\\.[0-9]{3})+,[0-9]+\\s*");

    private DecimalSeparator() {}

    static boolean hasComma(String cell) {
        return cell.indexOf(',') >= 0 && WITH_COMMA.matcher(cell).matches();
    }

    /** Wraps the parser of a field that may hold a number. With a decimal comma, 1.234 is rejected, because its point may group thousands. */
    static TextParser wrap(TextParser parser, boolean comma) {
        if (!comma) {
            return cell -> {
                Object value = parser.parse(cell);
                return value instanceof Mismatch && hasComma(cell)
                        ? Mismatch.of(
                                cell,
                                "is not a number; if its comma is a decimal one, set csv.decimalSeparator to \",\"")
                        : value;
            };
        }
        return cell -> WITH_POINT.matcher(cell).matches()
                ? Mismatch.of(
                        cell,
                        "has a point, though csv.decimalSeparator is a comma; if it groups thousands, declare a string and replace() it")
                : parser.parse(hasComma(cell) ? cell.replace(',', '.') : cell);
    }
}
