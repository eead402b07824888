package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.e2e.services.Child;
import dev.weir.runtime.cli.Weir;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.Arrays;

/** The {@code weir} command, in this JVM. */
public final class WeirCommand {
    private WeirCommand() {}

    public static Child.Result execute(Object... arguments) {
        var out = new ByteArrayOutputStream();
        var err = new ByteArrayOutputStream();
        int code = Weir.execute(
                new PrintStream(out, true, UTF_8),
                new PrintStream(err, true, UTF_8),
                Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
        return new Child.Result(code, out.toString(UTF_8), err.toString(UTF_8));
    }
}
