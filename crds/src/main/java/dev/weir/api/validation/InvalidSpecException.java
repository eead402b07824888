package dev.weir.api.validation;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** All the problems that validation found in a spec. */
public final class InvalidSpecException extends RuntimeException {
    private final List<Problem> problems;

    public InvalidSpecException(List<Problem> problems) {
        super(problems.stream().map(Problem::toString).collect(joining("\n")));
        this.problems = List.copyOf(problems);
    }

    public InvalidSpecException(String field, String message) {
        this(List.of(new Problem(field, message)));
    }

    public List<Problem> problems() {
        return problems;
    }

    /** The problems on one line, for a condition's message. */
    public String oneLine() {
        return problems.stream().map(Problem::toString).collect(joining(" | "));
    }
}
