package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import dev.weir.runtime.input.format.value.LogicalValue;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** Replaces each value that has a logical type in Connect's schema with an embedded {@link LogicalValue}. */
final class LogicalValueParser extends JsonParserDelegate {
    /** The schemas of the containers around the current token, innermost first. */
    private final Deque<ConnectSchema> enclosing = new ArrayDeque<>();

    private @Nullable LogicalValue logical;

    /** The parser must stand at the start of a value of this schema. */
    LogicalValueParser(JsonParser parser, ConnectSchema schema) {
        super(parser);
        if (parser.currentToken().isStructStart()) {
            enclosing.push(schema);
        }
    }

    @Override
    public @Nullable JsonToken nextToken() throws IOException {
        logical = null;
        JsonToken token = delegate.nextToken();
        if (token == null || token == JsonToken.FIELD_NAME || enclosing.isEmpty()) {
            return token;
        }
        if (token.isStructEnd()) {
            enclosing.pop();
            return token;
        }
        ConnectSchema schema = enclosing.getFirst().child(delegate.currentName());
        logical = schema.valueAt(delegate);
        if (logical == null && token.isStructStart()) {
            enclosing.push(schema);
        }
        return currentToken();
    }

    @Override
    public JsonParser skipChildren() throws IOException {
        if (logical == null && delegate.currentToken().isStructStart()) {
            delegate.skipChildren();
            enclosing.poll();
        }
        return this;
    }

    @Override
    public @Nullable JsonToken currentToken() {
        return logical == null ? delegate.currentToken() : JsonToken.VALUE_EMBEDDED_OBJECT;
    }

    @Override
    public int currentTokenId() {
        return logical == null ? delegate.currentTokenId() : JsonToken.VALUE_EMBEDDED_OBJECT.id();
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
        return logical;
    }

    @Override
    public String getText() throws IOException {
        return logical == null ? delegate.getText() : logical.text();
    }
}
