package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.TableReport;
import dev.weir.api.status.Tables;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --table} option that several commands share. */
final class TableOption {
    @Option(
            names = "--table",
            paramLabel = "NAME",
            description = "One table of a pipeline that has many, by the name that its status shows.")
    private @Nullable String name;

    Optional<String> name() {
        return Optional.ofNullable(name);
    }

    /** Throws an {@link InvalidInputException} if a table is named that the spec cannot have. */
    Optional<String> nameIn(PipelineSpec spec) {
        if (name != null && !spec.hasManyTables()) {
            throw new InvalidInputException(
                    "--table: the pipeline has only one table, as its sink has no {table}; leave the option out");
        }
        if (name != null && new TableSpecs(spec).skips(name)) {
            throw new InvalidInputException(
                    "--table: spec.tables skips " + name + "; remove that entry's skip, or name another table");
        }
        return name();
    }

    /** Throws an {@link InvalidInputException} if the status lists all tables, and the named one is not among them. */
    Optional<String> nameIn(PipelineStatus status) {
        Tables tables = status.progress().ofTables();
        List<String> known =
                tables.listed().stream().map(TableReport::name).sorted().toList();
        if (name != null && !known.contains(name) && known.size() == requireNonNullElse(tables.tableCount(), 0)) {
            throw new InvalidInputException("--table: the pipeline has no table " + name + "; "
                    + (known.isEmpty() ? "leave the option out" : Suggestions.remedy(name, known)));
        }
        return name();
    }
}
