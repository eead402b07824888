package dev.weir.e2e;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** A drill that takes too long for CI. {@code -Dweir.long} runs it. */
@Retention(RetentionPolicy.RUNTIME)
@EnabledIfSystemProperty(named = "weir.long", matches = ".*")
public @interface LongForm {
    /** For a drill that has a short form too. */
    boolean IS_ON = System.getProperty("weir.long") != null;
}
