package dev.weir.api.spec;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Matches a spec's regular expressions. The operator does so for every tenant, so no match may take long. */
public final class Patterns {
    /** A name has at most 255 characters, and an ordinary pattern reads each a few times. */
    private static final int MAX_READS = 200_000;

    private static final int MAX_CACHED = 2000;
    private static final Map<String, Pattern> COMPILED = new ConcurrentHashMap<>();

    /** A pattern has taken too many steps on one name. */
    public static final class TooSlowException extends RuntimeException {
        TooSlowException(String pattern) {
            super("The pattern " + pattern
                    + " takes too long to match a name. Remove its repetitions within repetitions, such as (a+)+.");
        }
    }

    private static final class CountedText implements CharSequence {
        private final String pattern;
        private final String text;
        private int reads;

        CountedText(String pattern, String text) {
            this.pattern = pattern;
            this.text = text;
        }

        @Override
        public char charAt(int index) {
            if (++reads > MAX_READS) {
                throw new TooSlowException(pattern);
            }
            return text.charAt(index);
        }

        @Override
        public int length() {
            return text.length();
        }

        @Override
        public CharSequence subSequence(int start, int end) {
            return text.subSequence(start, end);
        }

        @Override
        public String toString() {
            return text;
        }
    }

    private Patterns() {}

    /** Tries the pattern on a long name. Throws a {@link PatternSyntaxException} or a {@link TooSlowException}. */
    public static void requireQuick(String pattern) {
        match(pattern, "a".repeat(64) + "!");
    }

    /** Matches the whole name. */
    public static Optional<MatchResult> match(String pattern, String name) {
        if (COMPILED.size() > MAX_CACHED) {
            COMPILED.clear();
        }
        Matcher matcher = COMPILED.computeIfAbsent(pattern, Pattern::compile).matcher(new CountedText(pattern, name));
        return matcher.matches() ? Optional.of(matcher.toMatchResult()) : Optional.empty();
    }
}
