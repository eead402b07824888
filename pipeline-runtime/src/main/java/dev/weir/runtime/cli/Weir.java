package dev.weir.runtime.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.status.Health;
import dev.weir.api.status.Situation;
import dev.weir.runtime.cli.kubectl.KubectlException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The entry point, for people and for driver pods. */
@Command(
        name = "weir",
        scope = ScopeType.INHERIT,
        mixinStandardHelpOptions = true,
        versionProvider = Weir.Version.class,
        description = "Runs Kafka pipelines from one YAML resource.",
        exitCodeListHeading = "%nExit codes:%n",
        exitCodeList = {"0:done", "1:failed, and worth retrying", "2:invalid input", "3:needs a person"})
public final class Weir {
    private Weir() {}

    public static void main(String[] arguments) {
        var out = new PrintStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)), false, UTF_8);
        int code = execute(out, new PrintStream(System.err, true, UTF_8), arguments);
        out.flush();
        System.exit(code);
    }

    /** Runs a command, and returns its exit code. */
    public static int execute(PrintStream out, PrintStream err, String... arguments) {
        var weir = new CommandLine(new Weir());
        for (Subcommand command : List.of(
                new InitCommand(),
                new RunCommand(),
                new StatusCommand(),
                new ValidateCommand(),
                new PreviewCommand(),
                new TestCommand(),
                new DeadLettersCommand(),
                new AuditCommand(),
                new SuspendCommand.Suspend(),
                new SuspendCommand.Resume(),
                new ReplayCommand(),
                new RedriveCommand(),
                new RebuildCommand(),
                new WarmUp(),
                new ExecutorCommand())) {
            command.out = out;
            command.err = err;
            weir.addSubcommand(command);
        }
        return weir.setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setOut(new PrintWriter(out, true, UTF_8))
                .setErr(new PrintWriter(err, true, UTF_8))
                .setExecutionExceptionHandler((thrown, command, parsed) -> {
                    if (thrown instanceof InvalidInputException) {
                        err.println(thrown.getMessage());
                        return Health.INVALID.exitCode();
                    }
                    if (thrown instanceof KubectlException refusal) {
                        err.println(refusal.getMessage());
                        return (refusal.isWrongInput() ? Health.INVALID : Health.WAITING).exitCode();
                    }
                    Situation situation = Failure.explain(thrown);
                    // Whoever runs these commands can read the records anyway.
                    err.println(Failure.unredactedMessage(thrown)
                            .map(whole -> situation.reason().publicName() + ": " + whole)
                            .orElse(situation.toString()));
                    return situation.reason().health().exitCode();
                })
                .execute(arguments);
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"weir " + Weir.class.getPackage().getImplementationVersion()};
        }
    }
}
