package dev.weir.api.edit;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Just enough reading of Spark SQL to compare two texts without Spark. */
final class SqlText {
    private static final Pattern TOKEN =
            Pattern.compile("'(?:[^'\\\\]++|\\\\.)*+'|\"(?:[^\"\\\\]++|\\\\.)*+\"|`[^`]*+`|\\w++|\\S");
    private static final Map<String, String> SYNONYMS = Map.of(
            "long",
            "bigint",
            "integer",
            "int",
            "short",
            "smallint",
            "byte",
            "tinyint",
            "real",
            "float",
            "dec",
            "decimal",
            "numeric",
            "decimal",
            "varchar",
            "string",
            "char",
            "string",
            "timestamp_ltz",
            "timestamp");

    private SqlText() {}

    /** An expression in lower case, without its alias and its spacing. */
    static String normalize(String expression) {
        List<String> tokens = tokens(expression);
        int size = tokens.size();
        if (size > 2 && isWord(tokens.get(size - 1)) && tokens.get(size - 2).equals("as")) {
            size -= 2;
        } else if (size > 1
                && isWord(tokens.get(size - 1))
                && tokens.get(size - 2).equals(")")) {
            size -= 1;
        }
        var text = new StringBuilder();
        for (int index = 0; index < size; index++) {
            text.append(index > 0 && isWord(tokens.get(index - 1)) && isWord(tokens.get(index)) ? " " : "")
                    .append(tokens.get(index));
        }
        return text.toString().replace("count(1)", "count(*)");
    }

    /**
     * The scalar type that a schema declares for a field, whose name is dotted if it is nested. Empty if the type is not
     * scalar or cannot be found.
     */
    static Optional<String> typeOf(String ddl, String field) {
        List<String> type = tokens(ddl);
        for (String name : field.split("\\.", -1)) {
            boolean struct = type.size() > 2
                    && type.get(0).equals("struct")
                    && type.get(1).equals("<");
            type = declaration(struct ? type.subList(2, type.size()) : type, name);
        }
        if (type.isEmpty() || Set.of("struct", "array", "map", "interval").contains(type.get(0))) {
            return Optional.empty();
        }
        String name = SYNONYMS.getOrDefault(type.get(0), type.get(0));
        if (!name.equals("decimal")) {
            return Optional.of(name);
        }
        List<String> digits =
                type.stream().filter(token -> token.matches("[0-9]+")).toList();
        return Optional.of("decimal(" + (digits.isEmpty() ? "10" : digits.get(0)) + ","
                + (digits.size() < 2 ? "0" : digits.get(1)) + ")");
    }

    /** The tokens between a field's name and the next field, in a list of fields. */
    private static List<String> declaration(List<String> fields, String name) {
        int depth = 0;
        int start = 0;
        for (int index = 0; index <= fields.size() && depth >= 0; index++) {
            String token = index < fields.size() ? fields.get(index) : ">";
            depth += switch (token) {
                case "<", "(" -> 1;
                case ">", ")" -> -1;
                default -> 0;
            };
            if (depth < 0 || (depth == 0 && token.equals(","))) {
                if (index > start + 1 && fields.get(start).equals(name)) {
                    return fields.subList(start + (fields.get(start + 1).equals(":") ? 2 : 1), index);
                }
                start = index + 1;
            }
        }
        return List.of();
    }

    private static List<String> tokens(String text) {
        return TOKEN.matcher(text)
                .results()
                .map(MatchResult::group)
                .map(token -> token.startsWith("'") || token.startsWith("\"")
                        ? token
                        : token.replace("`", "").toLowerCase(Locale.ROOT))
                .filter(token -> !token.isEmpty())
                .toList();
    }

    private static boolean isWord(String token) {
        return Character.isLetterOrDigit(token.charAt(0)) || token.charAt(0) == '_';
    }
}
