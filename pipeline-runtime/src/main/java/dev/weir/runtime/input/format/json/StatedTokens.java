package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import dev.weir.runtime.input.format.value.Stated;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** A parser's tokens, with an embedded {@link Stated} in the place of each value whose type Connect's schema states. */
final class StatedTokens extends JsonParserDelegate {
    /** Of the containers around the current token, innermost first. */
    private final Deque<ConnectSchema> around = new ArrayDeque<>();

    private @Nullable Stated stated;

    /** The parser stands at the start of a value of this schema. */
    StatedTokens(JsonParser parser, ConnectSchema schema) {
        super(parser);
        if (parser.currentToken().isStructStart()) {
            around.push(schema);
        }
    }

    @Override
    public @Nullable JsonToken nextToken() throws IOException {
        stated = null;
        JsonToken token = delegate.nextToken();
        if (token == null || token == JsonToken.FIELD_NAME || around.isEmpty()) {
            return token;
        }
        if (token.isStructEnd()) {
            around.pop();
            return token;
        }
        ConnectSchema schema = around.getFirst().inside(delegate.currentName());
        stated = schema.valueAt(delegate);
        if (stated == null && token.isStructStart()) {
            around.push(schema);
        }
        return currentToken();
    }

    @Override
    public JsonParser skipChildren() throws IOException {
        if (stated == null && delegate.currentToken().isStructStart()) {
            delegate.skipChildren();
            around.poll();
        }
        return this;
    }

    @Override
    public @Nullable JsonToken currentToken() {
        return stated == null ? delegate.currentToken() : JsonToken.VALUE_EMBEDDED_OBJECT;
    }

    @Override
    public int currentTokenId() {
        return stated == null ? delegate.currentTokenId() : JsonToken.VALUE_EMBEDDED_OBJECT.id();
    }

    @Override
    public boolean hasToken(JsonToken token) {
        return currentToken() == token;
    }

    @Override
    public boolean hasTokenId(int id) {
        return currentTokenId() == id;
    }

    @Override
    public @Nullable Object getEmbeddedObject() {
        return stated;
    }

    @Override
    public String getText() throws IOException {
        return stated == null ? delegate.getText() : stated.text();
    }
}
