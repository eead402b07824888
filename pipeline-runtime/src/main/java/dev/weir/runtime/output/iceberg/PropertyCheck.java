package dev.weir.runtime.output.iceberg;

import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Finds bad values of table properties, on which Iceberg would fail only later and without naming the property. */
final class PropertyCheck {
    private static final Pattern CODEC_NAMES = Pattern.compile("write\\.(delete\\.)?parquet\\.compression-codec");
    private static final Pattern NUMBER_NAMES = Pattern.compile(
            "(write|commit|history|read)\\.(?!.*\\.column\\.).*(-bytes|-ms|-max|-limit|-retries|-to-keep|-to-merge|-size|-cost)");

    private PropertyCheck() {}

    /** Returns what each bad property must be, by the property's name. */
    static Map<String, String> mistakesIn(Map<String, String> properties) {
        Map<String, String> mistakes = new TreeMap<>();
        properties.forEach((name, value) -> {
            if (CODEC_NAMES.matcher(name).matches()
                    && !value.matches("(?i)zstd|snappy|gzip|lz4|lz4_raw|uncompressed")) {
                mistakes.put(name, "must be zstd, snappy, gzip, lz4_raw or uncompressed");
            } else if (NUMBER_NAMES.matcher(name).matches() && !value.matches("-?[0-9]{1,18}")) {
                mistakes.put(name, "must be a whole number, with no unit");
            }
        });
        return mistakes;
    }
}
