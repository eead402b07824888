package dev.weir.runtime.spark.session;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;

/**
 * Adds the jars in {@code lib/SINK} to the class path on demand. Java indexes every jar on the class path and searches
 * it for services, so large jars would cost other pipelines memory and time.
 */
public final class SinkLibraries {
    /** The environment variable that tells an executor which folders to add, separated by commas. */
    static final String VARIABLE = "WEIR_SINK";

    /** The folder of the connector for {@code gs://}, which any file sink may need. */
    public static final String GOOGLE_STORAGE = "gcs";

    private static final Set<String> ADDED = new HashSet<>();

    private SinkLibraries() {}

    /** The folders that this process has added, as a value for {@link #VARIABLE}. */
    static synchronized String added() {
        return String.join(",", ADDED);
    }

    /** Takes the name of the sink's field in the spec. Most sinks have no jars of their own. */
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
                // Java agents extend the class path with this method. Starting a real agent would slow every pipeline.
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
