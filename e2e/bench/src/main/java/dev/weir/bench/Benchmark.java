package dev.weir.bench;

import dev.weir.bench.cluster.Fleet;
import dev.weir.bench.cluster.Pods;
import dev.weir.bench.speed.Rebuilds;
import dev.weir.bench.speed.Speed;
import dev.weir.bench.tables.ManyTables;
import dev.weir.bench.upkeep.Aging;
import dev.weir.bench.upsert.Following;
import dev.weir.bench.upsert.Merges;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** Run by {@code e2e/benchmark}. */
@Command(
        name = "e2e/benchmark",
        scope = ScopeType.INHERIT,
        mixinStandardHelpOptions = true,
        showDefaultValues = true,
        subcommands = {
            Speed.class,
            Rebuilds.class,
            Merges.class,
            Following.class,
            ManyTables.class,
            Aging.class,
            Pods.class,
            Fleet.class
        })
public final class Benchmark {
    private Benchmark() {}

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Benchmark())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .execute(arguments));
    }
}
