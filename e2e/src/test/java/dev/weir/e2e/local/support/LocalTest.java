package dev.weir.e2e.local.support;

import dev.weir.e2e.Services;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** A test against the shared broker, with a directory of its own. */
@ExtendWith(Services.class)
@Timeout(value = 5, unit = TimeUnit.MINUTES)
public abstract class LocalTest {
    @TempDir
    public Path directory;
}
