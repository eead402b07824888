package dev.weir.runtime.cli.audit;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The result of an audit. A difference is a fault, unless something that the audit cannot check would explain it. */
public final class Verdict {
    static final long ANY = Long.MAX_VALUE / 4;

    private static final String OTHER_CAUSES =
            "An edit that changed what earlier records give, a column that rounds, and rows of another writer or epoch also show as differences.";

    private final List<String> facts = new ArrayList<>();
    private final List<String> faults = new ArrayList<>();
    private final List<String> unchecked = new ArrayList<>();
    private final String subject;
    private long mayMiss;
    private long mayExceed;

    /** @param subject names all that is compared, capitalized to start a sentence */
    Verdict(String subject) {
        this.subject = subject;
    }

    void fact(String sentence) {
        facts.add(sentence);
    }

    void faultIf(boolean wrong, String sentence) {
        if (wrong) {
            faults.add(sentence);
        }
    }

    /** Records something that could not be checked, and how many missing and extra rows it could account for. */
    void doubt(String sentence, long missing, long extra) {
        unchecked.add(sentence);
        mayMiss = Math.min(ANY, mayMiss + missing);
        mayExceed = Math.min(ANY, mayExceed + extra);
    }

    /** Records something that could not be checked, and that accounts for no difference in the rows. */
    void doubt(String sentence) {
        unchecked.add(sentence);
    }

    /** Call this last. If there is any other fault, the differing rows are listed even where a doubt could explain them. */
    void weigh(Comparison.Result rows) {
        if (!faults.isEmpty()
                || rows.missing().count() > mayMiss
                || rows.extra().count() > mayExceed) {
            listRows("Missing from the sink", rows.missing());
            listRows("Extra in the sink", rows.extra());
            faultIf(rows.missing().count() > 0 && rows.extra().count() > 0, OTHER_CAUSES);
        } else if (rows.missing().count() + rows.extra().count() > 0) {
            unchecked.add("That can account for the " + rows.missing().count() + " rows that the sink lacks, and the "
                    + rows.extra().count() + " that only it has.");
        }
    }

    void listRows(String heading, Comparison.Rows rows) {
        faultIf(
                rows.count() > 0,
                heading + ": " + rows.count() + (rows.count() == 1 ? " row" : " rows")
                        + (rows.count() > rows.listed().size() ? ", such as" : "")
                        + rows.listed().stream().map(row -> "\n  " + row).collect(joining()));
    }

    public boolean agrees() {
        return faults.isEmpty();
    }

    public String report() {
        return Stream.of(
                        String.join("\n", facts),
                        unchecked.isEmpty() ? "" : "Not checked:\n  " + String.join("\n  ", unchecked),
                        String.join("\n", faults),
                        agrees()
                                ? subject + " agree" + (unchecked.isEmpty() ? "." : ", as far as could be checked.")
                                : subject + " do not agree.")
                .filter(part -> !part.isEmpty())
                .collect(joining("\n\n"));
    }
}
