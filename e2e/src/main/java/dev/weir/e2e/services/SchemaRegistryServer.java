package dev.weir.e2e.services;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.jspecify.annotations.Nullable;

/** A small server with the protocol of Confluent's registry. As by default there, a new Avro version must be able to read the one before. */
public final class SchemaRegistryServer implements AutoCloseable {
    private static final String READ_ONLY = "/read-only";

    private final HttpServer server;
    private final List<Version> versions = new CopyOnWriteArrayList<>();

    /** Its id is its place among all versions, from 1. */
    private record Version(String subject, String type, String schema) {}

    public SchemaRegistryServer() {
        server = Unchecked.get(() -> HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0));
        server.createContext("/", this::answer);
        server.start();
    }

    public String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    /** The same registry for a client without the right to register. */
    public String readOnlyUrl() {
        return url() + READ_ONLY;
    }

    /** Takes Avro's JSON, in which a single quote stands for a double one, or the text of a .proto file. Returns the id. */
    public synchronized int register(String subject, String schema) {
        boolean isProto = schema.startsWith("syntax");
        versions.add(new Version(subject, isProto ? "PROTOBUF" : "AVRO", schema.replace('\'', '"')));
        return versions.size();
    }

    public List<String> schemasOf(String subject) {
        return ofSubject(subject).stream().map(Version::schema).toList();
    }

    private List<Version> ofSubject(String subject) {
        return versions.stream()
                .filter(version -> version.subject().equals(subject))
                .toList();
    }

    private synchronized void answer(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        String[] parts = path.replace(READ_ONLY, "").split("/", -1);
        if (parts[1].equals("schemas")) {
            int id = Integer.parseInt(parts[3]);
            reply(exchange, id > versions.size() ? null : versions.get(id - 1));
        } else if (exchange.getRequestMethod().equals("GET")) {
            List<Version> known = ofSubject(parts[2]);
            int number = parts[4].equals("latest") ? known.size() : Integer.parseInt(parts[4]);
            reply(exchange, number < 1 || number > known.size() ? null : known.get(number - 1));
        } else if (path.startsWith(READ_ONLY)) {
            reply(
                    exchange,
                    403,
                    Map.of("error_code", 40301, "message", "User is denied operation Write on Subject: " + parts[2]));
        } else {
            String schema = Json.MAPPER
                    .readTree(exchange.getRequestBody())
                    .get("schema")
                    .asText();
            boolean compatible = ofSubject(parts[2]).stream()
                    .allMatch(earlier -> SchemaCompatibility.checkReaderWriterCompatibility(
                                    new Schema.Parser().parse(schema), new Schema.Parser().parse(earlier.schema()))
                            .getResult()
                            .getIncompatibilities()
                            .isEmpty());
            reply(
                    exchange,
                    compatible ? 200 : 409,
                    compatible
                            ? Map.of("id", register(parts[2], schema))
                            : Map.of("error_code", 409, "message", "Schema is incompatible"));
        }
    }

    private void reply(HttpExchange exchange, @Nullable Version version) throws IOException {
        if (version == null) {
            reply(exchange, 404, Map.of("error_code", 40401, "message", "Not found"));
            return;
        }
        reply(
                exchange,
                200,
                Map.of(
                        "subject",
                        version.subject(),
                        "id",
                        versions.indexOf(version) + 1,
                        "version",
                        ofSubject(version.subject()).indexOf(version) + 1,
                        "schemaType",
                        version.type(),
                        "schema",
                        version.schema()));
    }

    private static void reply(HttpExchange exchange, int status, Object body) throws IOException {
        try (exchange) {
            byte[] bytes = Json.write(body).getBytes(UTF_8);
            exchange.sendResponseHeaders(status, bytes.length);
            exchange.getResponseBody().write(bytes);
        }
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
