package dev.weir.runtime.input.schema;

import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Puts Weir's words in the place of those of Spark's errors that speak of what a spec cannot have, such as DataFrames or subqueries. */
final class SparkWording {
    /** Each replacement is a whole message, with its remedy. */
    private static final Map<Pattern, String> REPLACEMENTS = Map.of(
            Pattern.compile("Distinct aggregations are not supported.*"),
            "has DISTINCT, which a window cannot keep; count with approx_count_distinct(x), or exactly with size(collect_set(x))",
            Pattern.compile("Cannot resolve function (.*) on search path.*"),
            "calls $1, which is not a function; write a function's name with no prefix",
            Pattern.compile("Cannot resolve (.*\\.\\*) given input columns.*"),
            "has $1, and there is no struct of that name; correct the name",
            Pattern.compile("The (`.*`) requires (.*) parameters but the actual number is ([0-9]+).*"),
            "gives $1 the wrong number of arguments, $3; give it $2",
            Pattern.compile("Window function .* requires an OVER clause.*"),
            "calls a function that looks beyond its own record; remove it",
            Pattern.compile("It is not allowed to use an aggregate function in the argument of another.*"),
            "has one aggregate inside another; make each a metric of its own",
            Pattern.compile("The generator is not supported.*"),
            "has explode or one of its kin where it cannot stand; make it an item of spec.transform.select by itself",
            Pattern.compile("Found the (unbound parameter|unresolved operator).*"),
            "is not a complete expression; write one over the record's fields");

    private SparkWording() {}

    static Optional<String> inOwnWords(String message) {
        return REPLACEMENTS.entrySet().stream()
                .filter(known -> known.getKey().matcher(message).matches())
                .map(known -> known.getKey().matcher(message).replaceFirst(known.getValue()))
                .findFirst();
    }
}
