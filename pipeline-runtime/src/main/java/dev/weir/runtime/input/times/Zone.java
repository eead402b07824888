package dev.weir.runtime.input.times;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Some records of one partition: their offsets lie from {@code from} to before {@code until}, and their times from {@code min} to {@code max}. */
public record Zone(long from, long until, long min, long max) implements Serializable {

    Zone plus(Zone other) {
        return new Zone(
                Math.min(from, other.from),
                Math.max(until, other.until),
                Math.min(min, other.min),
                Math.max(max, other.max));
    }

    /** Joins neighbours in time until at most so many are left. Recent zones stay smaller than old ones, and a stray time stays apart. */
    public static List<Zone> joined(Collection<Zone> all, int max) {
        List<Zone> zones =
                all.stream().sorted(Comparator.comparingLong(Zone::min)).toList();
        long end = zones.stream().mapToLong(Zone::until).max().orElse(0);
        while (zones.size() > max) {
            zones = joinCheapest(zones, Math.min(zones.size() - max, zones.size() / 4 + 1), end);
        }
        return zones;
    }

    private static List<Zone> joinCheapest(List<Zone> zones, int pairs, long end) {
        double[] costs = IntStream.range(1, zones.size())
                .mapToDouble(
                        index -> zones.get(index - 1).plus(zones.get(index)).cost(end))
                .toArray();
        double highest = Arrays.stream(costs).sorted().toArray()[pairs - 1];
        List<Zone> joined = new ArrayList<>();
        int left = pairs;
        int index = 0;
        while (index < zones.size()) {
            Zone zone = zones.get(index);
            boolean joins = left > 0 && index < costs.length && costs[index] <= highest;
            joined.add(joins ? zone.plus(zones.get(index + 1)) : zone);
            left -= joins ? 1 : 0;
            index += joins ? 2 : 1;
        }
        return joined;
    }

    private double cost(long end) {
        return (double) (until - from) * ((double) max - (double) min + 1) / (double) (end - from);
    }
}
