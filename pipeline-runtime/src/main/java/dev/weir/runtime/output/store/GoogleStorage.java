package dev.weir.runtime.output.store;

import dev.weir.runtime.spark.session.SinkLibraries;
import java.util.Map;
import java.util.TreeMap;

/** Configures access to {@code gs://}, with the pod's identity or the key file in {@code GOOGLE_APPLICATION_CREDENTIALS}. */
public final class GoogleStorage {
    /** Google's own clients take an emulator's address from this variable, and send it no credentials. */
    private static final String EMULATOR = "STORAGE_EMULATOR_HOST";

    private static final String GS = "fs.gs.";

    private GoogleStorage() {}

    public static boolean isAt(String url) {
        return url.startsWith("gs://");
    }

    /** Returns Hadoop's settings for Google Cloud Storage, and adds the connector to the class path. */
    public static Map<String, String> settings() {
        SinkLibraries.add(SinkLibraries.GOOGLE_STORAGE);
        Map<String, String> settings = new TreeMap<>();
        settings.put(GS + "impl", "com.google.cloud.hadoop.fs.gcs.GoogleHadoopFileSystem");
        // The batch loop retries through an outage, and reports it.
        settings.put(GS + "http.max.retry", "2");
        // Each open file would otherwise hold 64 MiB of the heap.
        settings.put(GS + "outputstream.upload.chunk.size", Integer.toString(8 << 20));
        settings.put(GS + "outputstream.buffer.size", Integer.toString(64 << 10));
        settings.put(GS + "implicit.dir.repair.enable", "false");
        String emulator = System.getenv(EMULATOR);
        if (emulator != null) {
            settings.put(
                    GS + "storage.root.url",
                    (emulator.contains("://") ? "" : "http://") + emulator.replaceFirst("/*$", "/"));
            settings.put(GS + "auth.service.account.enable", "false");
            settings.put(GS + "auth.null.enable", "true");
        }
        return settings;
    }
}
