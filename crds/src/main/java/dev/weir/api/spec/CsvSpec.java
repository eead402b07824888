package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record CsvSpec(
        @Nullable String delimiter,
        @Nullable Boolean header,
        @Nullable String nullValue,
        @Nullable String charset,
        TextOptions.@Nullable TimestampUnit timestampUnit,
        @Nullable String timestampFormat,
        @Nullable String decimalSeparator,
        @Nullable Boolean trim)
        implements TextOptions, Serializable {

    public static final CsvSpec DEFAULTS = new CsvSpec(null, null, null, null, null, null, null, null);

    public boolean hasDecimalComma() {
        return ",".equals(decimalSeparator);
    }

    public boolean trims() {
        return Boolean.TRUE.equals(trim);
    }

    /** The delimiters to try, in order. With a decimal comma, the comma is tried last. */
    public String delimiters() {
        return requireNonNullElse(delimiter, hasDecimalComma() ? ";\t|," : ",;\t|");
    }
}
