package dev.weir.runtime.output.iceberg;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Finds bad values of table properties, on which Iceberg would fail only later and without naming the property. */
final class PropertyCheck {
    private static final List<Rule> RULES = List.of(
            new Rule(
                    "write\\.(delete\\.)?parquet\\.compression-codec",
                    "(?i)zstd|snappy|gzip|lz4|lz4_raw|uncompressed",
                    "zstd, snappy, gzip, lz4_raw or uncompressed"),
            new Rule(
                    "(write|commit|history|read)\\.(?!.*\\.column\\.).*(-bytes|-ms|-max|-limit|-retries|-to-keep|-to-merge|-size|-cost)",
                    "-?[0-9]{1,18}",
                    "a whole number, with no unit"));

    private record Rule(Pattern names, Pattern values, String expected) {
        Rule(String names, String values, String expected) {
            this(Pattern.compile(names), Pattern.compile(values), expected);
        }
    }

    private PropertyCheck() {}

    /** Returns what each bad property must be, by the property's name. */
    static Map<String, String> mistakesIn(Map<String, String> properties) {
        Map<String, String> mistakes = new TreeMap<>();
        properties.forEach((name, value) -> RULES.stream()
                .filter(rule -> rule.names().matcher(name).matches()
                        && !rule.values().matcher(value).matches())
                .forEach(rule -> mistakes.put(name, "must be " + rule.expected())));
        return mistakes;
    }
}
