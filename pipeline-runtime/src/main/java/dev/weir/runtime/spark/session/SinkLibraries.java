package dev.weir.runtime.spark.session;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;

/**
 * Adds the jars in {@code lib/SINK} to the class path. Java holds the index of every jar that is on it, and searches each for services, so
 * other pipelines would pay for large jars in memory and in time.
 */
public final class SinkLibraries {
    /** Names the folders to an executor, with commas between them. */
    public static final String VARIABLE = "WEIR_SINK";

    /** The folder of the connector for {@code gs://}, which any file sink may need. */
    public static final String GOOGLE_STORAGE = "gcs";

    private static final Set<String> ADDED = new HashSet<>();

    private SinkLibraries() {}

    /** Those that this process has added, as {@link #VARIABLE} holds them. */
    static synchronized String added() {
        return String.join(",", ADDED);
    }

    /** The sink is named as its field is. Most have no jars of their own. */
    public static synchronized void add(String sink) {
        if (!ADDED.add(sink)) {
            return;
        }
        try {
            Path home = Path.of(SinkLibraries.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation()
                    .toURI());
            for (Path jar : DurableFiles.list(home.resolveSibling("lib").resolve(sink))) {
                // The method by which agents do this. Starting one would slow every pipeline.
                ClassLoader system = ClassLoader.getSystemClassLoader();
                Method append =
                        system.getClass().getDeclaredMethod("appendToClassPathForInstrumentation", String.class);
                append.setAccessible(true);
                append.invoke(system, jar.toString());
            }
        } catch (IOException | URISyntaxException | ReflectiveOperationException e) {
            throw new IllegalStateException("the jars in lib/" + sink + " cannot be loaded", e);
        }
    }
}
