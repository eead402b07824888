package dev.weir.runtime.input.format.inference;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.POJONode;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Numbers;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.FieldPath;
import java.math.BigDecimal;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The narrowest type that takes every value seen so far in one field of a sample. */
final class InferredType {
    private static final Pattern PLAIN_NAME = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");
    private static final Pattern TIME_NAME =
            Pattern.compile("(?i:.*(time|timestamp|date|created|updated)|(.*_)?(ts|at)(_[mun]s)?)|.*[a-z]At");
    private static final int DOUBLE_DIGITS = 15;
    private static final int MAX_DEPTH = 30;
    private static final int MAX_FIELDS = 300;

    private final Times times;
    private final Set<Kind> kinds = EnumSet.noneOf(Kind.class);
    private final Map<String, InferredType> fields = new LinkedHashMap<>();
    private @Nullable InferredType elements;
    private int wholeDigits;
    private int scale;
    private boolean allEpochs = true;
    private boolean logicalDecimal;

    private enum Kind {
        BOOLEAN,
        INTEGER,
        FRACTION,
        DATE,
        TIMESTAMP,
        TEXT,
        ARRAY,
        STRUCT
    }

    InferredType(Times times) {
        this.times = times;
    }

    boolean hasFields() {
        return !fields.isEmpty();
    }

    void add(JsonNode value, int depth) {
        if (value.isContainerNode() && depth > MAX_DEPTH) {
            kinds.add(Kind.TEXT);
        } else if (value instanceof POJONode node && node.getPojo() instanceof LogicalValue logical) {
            add(logical);
        } else if (value.isObject()) {
            kinds.add(Kind.STRUCT);
            value.forEachEntry((name, child) -> field(name).add(child, depth + 1));
        } else if (value.isArray()) {
            kinds.add(Kind.ARRAY);
            InferredType element = elements == null ? new InferredType(times) : elements;
            elements = element;
            value.forEach(child -> element.add(child, depth + 1));
        } else if (value.isNumber() && Double.isFinite(value.asDouble())) {
            number(value.decimalValue(), value.isIntegralNumber());
        } else if (!value.isNull()) {
            kinds.add(value.isBoolean() ? Kind.BOOLEAN : kindOf(value.asText()));
        }
    }

    private void add(LogicalValue value) {
        switch (value.kind()) {
            case NUMBER -> {
                number(new BigDecimal(value.text()), false);
                logicalDecimal = true;
            }
            case YEAR -> number(new BigDecimal(value.text()), true);
            case DATE -> kinds.add(Kind.DATE);
            case TIMESTAMP -> kinds.add(Kind.TIMESTAMP);
            case TIME_OF_DAY, DURATION, UUID, BYTES -> kinds.add(Kind.TEXT);
        }
    }

    private InferredType field(String name) {
        String known = fields.containsKey(name)
                ? name
                : fields.keySet().stream()
                        .filter(name::equalsIgnoreCase)
                        .findFirst()
                        .orElse(name);
        return fields.size() > MAX_FIELDS && !fields.containsKey(known)
                ? new InferredType(times)
                : fields.computeIfAbsent(known, key -> new InferredType(times));
    }

    private void number(BigDecimal number, boolean whole) {
        kinds.add(whole ? Kind.INTEGER : Kind.FRACTION);
        wholeDigits = (int) Math.max(wholeDigits, Numbers.integerDigits(number));
        scale = Math.max(scale, number.scale());
        allEpochs &= Set.of(10L, 13L, 16L, 19L).contains(Numbers.integerDigits(number)) && number.signum() > 0;
    }

    private Kind kindOf(String text) {
        if ((Numbers.parse(text) != null && !times.hasPattern()) || times.timestamp(text, false) instanceof Mismatch) {
            return Kind.TEXT;
        }
        return text.contains(":") || times.date(text) instanceof Mismatch ? Kind.TIMESTAMP : Kind.DATE;
    }

    /** Returns the fields in DDL. The field at the path {@code eventTime} is always a timestamp. */
    String fieldList(String path, String eventTime, String separator) {
        return fields.entrySet().stream()
                .map(field -> {
                    String name = field.getKey();
                    return (PLAIN_NAME.matcher(name).matches() ? name : FieldPath.quote(name))
                            + separator
                            + field.getValue().ddl(name, path + name, eventTime);
                })
                .collect(joining(", "));
    }

    private String ddl(String name, String path, String eventTime) {
        boolean numeric =
                !kinds.isEmpty() && EnumSet.of(Kind.INTEGER, Kind.FRACTION).containsAll(kinds);
        if ((!path.isEmpty() && path.equalsIgnoreCase(eventTime))
                || (numeric && allEpochs && TIME_NAME.matcher(name).matches())) {
            return "timestamp";
        }
        if (numeric) {
            return numberDdl();
        }
        if (kinds.size() != 1) {
            return kinds.equals(EnumSet.of(Kind.DATE, Kind.TIMESTAMP)) ? "timestamp" : "string";
        }
        return switch (kinds.iterator().next()) {
            case BOOLEAN -> "boolean";
            case DATE -> "date";
            case TIMESTAMP -> "timestamp";
            case ARRAY -> "array<" + requireNonNull(elements).ddl("", path + "[]", eventTime) + ">";
            case STRUCT ->
                fields.isEmpty() || fields.size() > MAX_FIELDS
                        ? "map<string,string>"
                        : "struct<" + fieldList(path + ".", eventTime, ":") + ">";
            case TEXT, INTEGER, FRACTION -> "string";
        };
    }

    /** A fraction is a double, unless it has more digits than a double keeps and its small scale suggests a decimal. */
    private String numberDdl() {
        if (logicalDecimal) {
            return wholeDigits + scale <= 38 ? "decimal(38," + scale + ")" : "string";
        }
        if (!kinds.contains(Kind.FRACTION)) {
            return wholeDigits <= 18 ? "long" : wholeDigits <= 38 ? "decimal(38,0)" : "string";
        }
        return wholeDigits + scale > DOUBLE_DIGITS && wholeDigits + scale <= 38 && scale <= 8
                ? "decimal(38," + scale + ")"
                : "double";
    }
}
