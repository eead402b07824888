package dev.weir.api.validation;

import static java.util.stream.Collectors.joining;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Suggests a correction for a misspelt name. */
public final class Suggestions {
    private static final int MAX_LISTED = 20;

    private Suggestions() {}

    /** Names the nearest valid word, or lists them when none is near. */
    public static String remedy(String given, Collection<String> valid) {
        if (valid.isEmpty()) {
            return "remove it";
        }
        return nearest(given, valid)
                .map(word -> "did you mean " + word + "?")
                .orElseGet(
                        () -> "use one of " + valid.stream().limit(MAX_LISTED).collect(joining(", "))
                                + (valid.size() > MAX_LISTED ? " and others" : ""));
    }

    public static Optional<String> nearest(String given, Collection<String> valid) {
        var within = new LevenshteinDistance(Math.min(4, Math.max(2, given.length() / 3)));
        Function<String, Integer> distance =
                word -> within.apply(given.toLowerCase(Locale.ROOT), word.toLowerCase(Locale.ROOT));
        return valid.stream().filter(word -> distance.apply(word) >= 0).min(Comparator.comparing(distance));
    }
}
