package dev.weir.e2e.services;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The checkout, and the Java that runs its programs. */
public final class Project {
    public static final Path ROOT =
            Path.of(requireNonNull(System.getProperty("weir.root"), "the property weir.root must name the checkout"));

    private Project() {}

    /** A command line for a JVM that starts quickly. */
    public static List<String> java(String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-XX:MetaspaceSize=256m"));
        command.addAll(List.of(arguments));
        return command;
    }

    public static List<String> weir(Object... arguments) {
        return weirOf(ROOT, arguments);
    }

    /** The command of another checkout, which must have been built. */
    public static List<String> weirOf(Path checkout, Object... arguments) {
        List<String> command = java(
                "-Xmx768m",
                "-Xlog:cds*=off",
                "-XX:+UnlockDiagnosticVMOptions",
                "-XX:ArchiveRelocationMode=0",
                "-XX:SharedArchiveFile=" + checkout.resolve("pipeline-runtime/target/weir.jsa"),
                "-jar",
                checkout.resolve("pipeline-runtime/target/weir-runtime.jar").toString());
        Arrays.stream(arguments).map(Object::toString).forEach(command::add);
        return command;
    }
}
