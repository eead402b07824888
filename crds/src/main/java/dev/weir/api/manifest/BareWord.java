package dev.weir.api.manifest;

import dev.weir.api.validation.Problem;

/**
 * A word without quotes, such as {@code n} or {@code on}, that kubectl reads as a boolean.
 *
 * @param readAsText whether Weir reads it as text, as it does a key and a single letter
 */
public record BareWord(String field, String word, boolean readAsText) {
    Problem problem() {
        return new Problem(
                field,
                "is a bare " + word + ", which kubectl reads as " + word.matches("(?i)y|yes|on") + "; write \"" + word
                        + "\" in quotes, or true or false if that is meant");
    }
}
