package dev.weir.runtime.common.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;

/**
 * Tries the bootstrap servers before a client is made. Kafka's clients report every failure to connect as a timeout.
 * They also read the first bytes from a TLS or HTTP port as the size of a response, which fills the heap.
 */
record BootstrapCheck(KafkaConnection connection) {
    private static final int TIMEOUT_MILLIS = 3000;
    private static final int MAX_ANSWER_BYTES = 1 << 20;
    private static final int TLS_ALERT = 0x15;

    /** ApiVersions, version 0, with no client id. Every broker answers it before a login. */
    private static final byte[] API_VERSIONS = {0, 0, 0, 10, 0, 18, 0, 0, 0, 0, 0, 0, -1, -1};

    /** Returns once one server has answered. */
    void require() {
        IOException last = null;
        for (InetSocketAddress server : connection.access().servers()) {
            try (var socket = new Socket()) {
                socket.connect(new InetSocketAddress(server.getHostString(), server.getPort()), TIMEOUT_MILLIS);
                if (connection.access().tls() == null) {
                    requirePlainKafka(socket);
                }
                return;
            } catch (IOException e) {
                last = e;
            }
        }
        throw connection.unreachable(
                last instanceof UnknownHostException
                        ? "the name does not resolve"
                        : Failure.rootCause(requireNonNull(last)),
                last);
    }

    private void requirePlainKafka(Socket socket) throws IOException {
        socket.setSoTimeout(TIMEOUT_MILLIS);
        socket.getOutputStream().write(API_VERSIONS);
        int size = new DataInputStream(socket.getInputStream()).readInt();
        if (size >>> 24 == TLS_ALERT) {
            throw new Failure(
                    Reason.TLS_FAILED,
                    "Kafka at " + connection.bootstrapServers() + " expects TLS. Add tls beside bootstrapServers.");
        }
        if (size < 0 || size > MAX_ANSWER_BYTES) {
            throw connection.unreachable("what answers there is not Kafka", null);
        }
    }
}
