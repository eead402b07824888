package dev.weir.runtime.engine.tables;

import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Situation;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Rewrites a table's message so that its remedy is an edit of the table's entry, and not one that would reach every table. */
public record Remedies(TableSpecs specs, String name) {
    private static final Pattern FIELD = Pattern.compile("\\bspec(\\.\\w+)+");
    private static final String IN_THE_ENTRY = "tables[].";

    /** Leaves room for what is appended. */
    private static final int MAX_LENGTH = 1500;

    public Situation inTheEntry(Situation situation) {
        String message = FIELD.matcher(situation.message())
                .replaceAll(field -> Matcher.quoteReplacement(rewritten(field.group())));
        if (!message.contains(IN_THE_ENTRY)) {
            return situation.reason().because(message);
        }
        String match = name.replaceAll("[\\\\.\\[\\]{}()*+?^$|]", "\\\\$0");
        Optional<TableSpec> entry = specs.entryOf(name);
        int index = entry.map(specs.pipeline().tables()::indexOf).orElse(-1);
        if (entry.filter(own -> own.match().equals(match) || own.match().equals(name))
                .isPresent()) {
            return situation.reason().because(message.replace(IN_THE_ENTRY, "spec.tables[" + index + "]."));
        }
        return situation
                .reason()
                .because(Situation.shorten(message.endsWith(".") ? message : message + ".", MAX_LENGTH))
                .append("Here tables[] is a new first entry of spec.tables, with match: '" + match.replace("'", "''")
                        + "'" + (index < 0 ? "." : " and the other fields of spec.tables[" + index + "]."));
    }

    private String rewritten(String field) {
        return field.equals("spec.deadLetter.redrive")
                ? "spec.deadLetter.redriveTables." + name
                : specs.entryFieldFor(field).map(own -> IN_THE_ENTRY + own).orElse(field);
    }
}
