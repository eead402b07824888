package dev.weir.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Validates JSON against the CRD's schema and fills in its defaults, as the API server does. */
final class SchemaCheck {
    /**
     * Matches the CEL rules that are only a pattern, which this class applies. The Rules classes repeat those that span
     * fields.
     */
    private static final Pattern PATTERN_RULE = Pattern.compile("self\\.matches\\(r'(.*)'\\)");

    private final Problems problems;
    private boolean bindable = true;

    SchemaCheck(Problems problems) {
        this.problems = problems;
    }

    /** Whether the JSON fits the records, so that the rules across fields can be checked too. */
    boolean bindable() {
        return bindable;
    }

    void check(String path, JsonNode value, JsonNode schema) {
        switch (schema.path("type").asText()) {
            case "object" -> object(path, value, schema);
            case "array" -> array(path, value, schema);
            case "string" -> string(path, value, schema);
            case "integer" -> integer(path, value, schema);
            case "boolean" -> require(value.isBoolean(), path, "must be true or false, without quotes");
            default ->
                require(
                        value.isTextual() || value.isIntegralNumber(),
                        path,
                        "must be a whole number or a quantity in quotes, such as 500m or 2Gi");
        }
    }

    private void object(String path, JsonNode value, JsonNode schema) {
        if (!(value instanceof ObjectNode object)) {
            require(false, path, "must be a mapping of fields, not " + describe(value));
            return;
        }
        if (schema.path("x-kubernetes-preserve-unknown-fields").asBoolean()) {
            return;
        }
        int max = schema.path("maxProperties").asInt(Integer.MAX_VALUE);
        if (!require(object.size() <= max, path, "must have at most " + max + " entries")) {
            return;
        }
        JsonNode fields = schema.path("properties");
        List<String> names = fields.propertyStream().map(Map.Entry::getKey).toList();
        object.properties().stream()
                .filter(field ->
                        field.getValue().isNull() && fields.path(field.getKey()).isObject())
                .map(Map.Entry::getKey)
                .toList()
                .forEach(object::remove);
        fields.forEachEntry((name, field) -> {
            if (!object.has(name) && field.has("default")) {
                object.set(name, field.get("default").deepCopy());
            }
        });
        object.forEachEntry((name, child) -> {
            JsonNode childSchema = fields.has(name) ? fields.get(name) : schema.get("additionalProperties");
            if (childSchema == null) {
                problems.add(path + "." + name, "is not a field; " + Suggestions.remedy(name, names));
            } else {
                check(path + "." + name, child, childSchema);
            }
        });
        for (JsonNode name : schema.path("required")) {
            require(object.has(name.asText()), path + "." + name.asText(), "is required; add it");
        }
    }

    private void array(String path, JsonNode value, JsonNode schema) {
        int max = schema.path("maxItems").asInt(Integer.MAX_VALUE);
        if (require(value.isArray(), path, "must be a list, such as [a, b], not " + describe(value))
                && require(value.size() >= schema.path("minItems").asInt(), path, "must not be empty")
                && require(value.size() <= max, path, "must have at most " + max + " items")) {
            for (int index = 0; index < value.size(); index++) {
                check(path + "[" + index + "]", value.get(index), schema.path("items"));
            }
        }
    }

    private void string(String path, JsonNode value, JsonNode schema) {
        String text = value.asText();
        int max = schema.path("maxLength").asInt(Integer.MAX_VALUE);
        if (!require(text.length() <= max, path, "must be at most " + max + " characters")) {
            return;
        }
        List<String> allowed =
                schema.path("enum").valueStream().map(JsonNode::asText).toList();
        if (!allowed.isEmpty() && !allowed.contains(text)) {
            require(false, path, "cannot be " + describe(value) + "; " + Suggestions.remedy(text, allowed));
            return;
        }
        for (JsonNode rule : schema.path("x-kubernetes-validations")) {
            Matcher pattern = PATTERN_RULE.matcher(rule.path("rule").asText());
            if (pattern.matches() && !Pattern.matches(pattern.group(1), text)) {
                // A URL may hold a password, which must not reach a status or a log.
                require(
                        false,
                        path,
                        rule.path("message").asText()
                                + (text.contains("@") || text.contains("=") ? "" : ", not " + describe(value)));
                return;
            }
        }
        if (require(value.isTextual(), path, "must be text, not " + describe(value) + "; put it in quotes")) {
            require(text.length() >= schema.path("minLength").asInt(), path, "must not be empty");
        }
    }

    private void integer(String path, JsonNode value, JsonNode schema) {
        long min = schema.path("minimum").asLong(Long.MIN_VALUE);
        long max = schema.path("maximum").asLong(Long.MAX_VALUE);
        if (require(value.isIntegralNumber(), path, "must be a whole number without quotes, not " + describe(value))) {
            require(
                    value.canConvertToLong() && value.asLong() >= min && value.asLong() <= max,
                    path,
                    "must be from " + min + " to " + max);
        }
    }

    private boolean require(boolean valid, String path, String message) {
        problems.addIf(!valid, path, message);
        bindable &= valid;
        return valid;
    }

    private static String describe(JsonNode value) {
        if (value.isContainerNode()) {
            return value.isArray() ? "a list" : "a mapping";
        }
        String text = value.isMissingNode() ? "null" : value.toString();
        return text.length() > 60 ? text.substring(0, 60) + "..." : text;
    }
}
