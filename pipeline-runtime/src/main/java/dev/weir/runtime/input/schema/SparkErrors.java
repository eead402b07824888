package dev.weir.runtime.input.schema;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.AnalysisException;

/** Turns Spark's refusal of some SQL into a mistake in the field that holds it. */
public final class SparkErrors {
    private static final Pattern ERROR_CLASS = Pattern.compile("^\\[[A-Z_.0-9]+] ");

    private SparkErrors() {}

    /** A call to Spark, which throws checked exceptions without declaring them. */
    public interface SparkCall<T> {
        T run() throws AnalysisException;
    }

    /** For a call whose errors have their own remedies. */
    public static <T> T blame(String field, SparkCall<T> call) {
        return blame(field, "", call);
    }

    public static <T> T blame(String field, String remedy, SparkCall<T> call) {
        try {
            return call.run();
        } catch (InvalidSpecException e) {
            throw e;
        } catch (Exception e) {
            throw new InvalidSpecException(
                    field,
                    SparkWording.inOwnWords(firstSentences(e))
                            .orElse(firstSentences(e) + (remedy.isEmpty() ? "" : "; " + remedy)));
        } catch (StackOverflowError e) {
            throw new InvalidSpecException(field, "is nested too deeply; simplify it");
        }
    }

    /** Empty if Spark refuses the step. */
    public static <T> Optional<T> attempt(SparkCall<T> call) {
        return new Problems().attempt(() -> blame("", call));
    }

    private static String firstSentences(Exception e) {
        String line = String.valueOf(e.getMessage()).strip().lines().findFirst().orElse("");
        return ERROR_CLASS.matcher(line).replaceFirst("").replaceAll("[.;]*(; line [0-9]+ pos [0-9]+)?[.;]*$", "");
    }
}
