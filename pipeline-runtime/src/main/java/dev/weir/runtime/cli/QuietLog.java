package dev.weir.runtime.cli;

import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.config.Configurator;

/** Silences Weir's log while it is open, unless {@code WEIR_LOG} asks for it. */
final class QuietLog implements AutoCloseable {
    private static final String LOGGER = "dev.weir";

    private final Level before = LogManager.getLogger(LOGGER).getLevel();

    QuietLog() {
        if (System.getenv("WEIR_LOG") == null) {
            Configurator.setLevel(LOGGER, Level.OFF);
        }
    }

    @Override
    public void close() {
        Configurator.setLevel(LOGGER, before);
    }
}
