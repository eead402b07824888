package dev.weir.runtime.cli;

import dev.weir.api.Durations;
import dev.weir.api.edit.Edit;
import dev.weir.api.status.Health;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.io.Console;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "replay",
        description =
                "Starts a pipeline afresh from a time, in a new epoch. A sink that only appends gets those rows again.")
final class ReplayCommand extends Subcommand {

    @Parameters(paramLabel = "NAME", description = "A pipeline on the cluster.")
    private String name = "";

    @Option(
            names = "--from",
            required = true,
            paramLabel = "TIME",
            description = "An RFC 3339 time, a duration before now such as 2h, earliest or latest.")
    private String from = "";

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Option(
            names = {"-y", "--yes"},
            description = "Do not ask before a replay that writes rows a second time.")
    private boolean confirmed;

    @Override
    public Integer call() {
        String startAt = startAt();
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        if (!view.spec().path("source").has("kafka")) {
            throw new InvalidInputException(
                    name
                            + " reads files, which have no time to start from. Raise spec.checkpoint.epoch to read them all again.");
        }
        if (!confirmed && !startAt.equals("latest") && Edit.duplicatesOnReplay(SpecReader.read(view.spec()))) {
            confirm();
        }
        pipeline.replay(view, startAt);
        out.println(name + ": spec.checkpoint.epoch is now " + (view.epoch() + 1)
                + ", and spec.source.kafka.startAt is " + startAt + ".");
        out.println("If the pipeline comes from Git, set both there too: an epoch that goes back is refused.");
        return Health.READY.exitCode();
    }

    @SuppressWarnings("SystemConsoleNull") // Where a later Java gives a console all the same, it reads no answer.
    private void confirm() {
        String risk = "The sink of " + name + " only appends, so it will have the rows since then twice.";
        Console terminal = System.console();
        String answer = terminal == null ? null : terminal.readLine("%s Replay all the same? [y/N] ", risk);
        if (answer == null || !answer.strip().matches("(?i)y(es)?")) {
            throw new InvalidInputException(risk + " Nothing was changed. To replay all the same, add --yes.");
        }
    }

    private String startAt() {
        try {
            if (from.equals("earliest") || from.equals("latest")) {
                return from;
            }
            Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);
            Instant time = from.matches("([0-9]{1,9} ?[a-z]+ ?)+")
                    ? now.minus(Durations.parse(from))
                    : OffsetDateTime.parse(from).toInstant();
            if (time.isAfter(now) || time.isBefore(Instant.EPOCH)) {
                throw new InvalidInputException(
                        "--from " + from + " is not between 1970 and now; use earliest or latest.");
            }
            return time.toString();
        } catch (DateTimeException e) {
            throw new InvalidInputException(
                    "--from " + from + " is not a time; write one such as 2026-01-05T10:00:00Z, 2h or earliest.");
        }
    }
}
