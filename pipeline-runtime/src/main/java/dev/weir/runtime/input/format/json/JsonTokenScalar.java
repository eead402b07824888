package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.runtime.input.format.value.Scalar;
import java.io.IOException;

/** The scalar at which one of Jackson's parsers stands. */
record JsonTokenScalar(JsonParser parser) implements Scalar<IOException> {
    @Override
    public boolean isString() {
        return parser.hasToken(JsonToken.VALUE_STRING);
    }

    @Override
    public boolean isNumber() {
        return parser.currentToken().isNumeric();
    }

    @Override
    public String text() throws IOException {
        return parser.getText();
    }

    @Override
    public boolean hasDigits() throws IOException {
        return parser.hasToken(JsonToken.VALUE_NUMBER_INT)
                && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER;
    }

    @Override
    public long digits() throws IOException {
        return parser.getLongValue();
    }

    @Override
    public double asDouble() throws IOException {
        return parser.getDoubleValue();
    }
}
