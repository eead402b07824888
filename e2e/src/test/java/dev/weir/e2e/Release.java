package dev.weir.e2e;

import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Assumptions;

/** A released commit, to which today's code is held. {@code e2e/release} builds it. */
public record Release(String commit) {
    public static final Release FIRST = new Release("a0f9c14");

    /** 0.1.0. */
    public static final Release TAGGED = new Release("658c9d6");
    /** The first that stored the history of a source's DDL. */
    public static final Release WITH_MIGRATIONS = new Release("f2ddfa7");

    /** What the release has offered and written, which needs no history. */
    public Path fixture(String name) {
        return Project.ROOT
                .resolve("e2e/src/test/resources/releases")
                .resolve(commit)
                .resolve(name);
    }

    /** Skips the test if the release has not been built. */
    public Path checkout() {
        Path link = Project.ROOT.resolve("e2e/target/releases").resolve(commit);
        Assumptions.assumeTrue(Files.exists(link), "e2e/release has not built " + commit);
        return Unchecked.get(link::toRealPath);
    }
}
