package dev.weir.e2e.services;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** A temporary directory that is removed when it is closed. */
public record Scratch(Path path) implements AutoCloseable {
    private static final Set<Integer> GIVEN_PORTS = ConcurrentHashMap.newKeySet();

    public static Scratch create(String purpose) {
        return new Scratch(Unchecked.get(() -> Files.createTempDirectory("weir-" + purpose + "-")));
    }

    @Override
    public void close() {
        Unchecked.run(() -> {
            try (Stream<Path> tree = Files.walk(path)) {
                for (Path each : tree.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(each);
                }
            }
        });
    }

    /** Free on every address, and not one that a stopped server of this process may want back. Nothing listens meanwhile. */
    public static int freePort() {
        return Unchecked.get(() -> {
            try (var socket = new Socket()) {
                socket.bind(new InetSocketAddress(0));
                return GIVEN_PORTS.add(socket.getLocalPort()) ? socket.getLocalPort() : freePort();
            }
        });
    }

    public static boolean isListening(String host, int port) {
        try (var socket = new Socket(host, port)) {
            return socket.isConnected();
        } catch (IOException e) {
            return false;
        }
    }
}
