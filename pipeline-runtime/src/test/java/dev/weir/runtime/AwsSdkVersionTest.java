package dev.weir.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The MSK login's jars of the AWS SDK come before Iceberg's bundle on the class path, so Iceberg runs on a mix of both. */
class AwsSdkVersionTest {
    private static final String VERSION_INFO = "software.amazon.awssdk.core.util.VersionInfo";

    @Test
    void theMskLoginAndIcebergsBundleHaveTheSameVersion() throws Exception {
        Map<String, Object> versions = new HashMap<>();
        for (URL copy :
                Collections.list(getClass().getClassLoader().getResources(VERSION_INFO.replace('.', '/') + ".class"))) {
            URL jar = URI.create(copy.getPath().replaceFirst("!.*", "")).toURL();
            try (var loader = new URLClassLoader(new URL[] {jar}, null)) {
                versions.put(
                        jar.getPath(),
                        loader.loadClass(VERSION_INFO).getField("SDK_VERSION").get(null));
            }
        }

        // After a build, another test may have added the bundle's copy in lib/iceberg too.
        assertThat(versions.keySet())
                .anyMatch(jar -> jar.contains("/sdk-core"))
                .anyMatch(jar -> jar.contains("/iceberg-aws-bundle"));
        assertThat(Set.copyOf(versions.values()))
                .as("set aws.sdk2.version to the bundle's")
                .hasSize(1);
    }
}
