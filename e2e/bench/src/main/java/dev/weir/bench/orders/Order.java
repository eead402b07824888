package dev.weir.bench.orders;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;

/** One seeded order, in no format yet. */
record Order(
        String eventId,
        long userId,
        String restaurant,
        BigDecimal amount,
        int items,
        String status,
        Instant eventTime,
        String city,
        int zip,
        String channel) {
    private static final List<String> CITIES = List.of(
            "Amsterdam", "Barcelona", "Copenhagen", "Düsseldorf", "Edinburgh", "Frankfurt", "Gothenburg", "Heidelberg");
    private static final List<String> STATES = List.of("accepted", "cancelled", "delivered", "preparing");
    private static final List<String> CHANNELS = List.of("android", "ios", "phone", "web");

    static Order of(SplittableRandom random, long userId, Instant time) {
        return new Order(
                new UUID(random.nextLong(), random.nextLong()).toString(),
                userId,
                "restaurant-" + random.nextInt(1000, 2000),
                BigDecimal.valueOf(random.nextInt(500, 15_000), 2),
                random.nextInt(1, 9),
                oneOf(STATES, random),
                time,
                oneOf(CITIES, random),
                random.nextInt(10_000, 100_000),
                oneOf(CHANNELS, random));
    }

    private static String oneOf(List<String> choices, SplittableRandom random) {
        return choices.get(random.nextInt(choices.size()));
    }

    String flatJson() {
        return "{\"eventId\":\"" + eventId + "\",\"userId\":" + userId + ",\"restaurant\":\"" + restaurant
                + "\",\"city\":\"" + city + "\",\"amount\":" + amount + ",\"items\":" + items + ",\"status\":\""
                + status + "\",\"eventTime\":\"" + eventTime + "\"}";
    }

    /** What is not ASCII is escaped, as Python does it. */
    String nestedJson() {
        return "{\"eventId\":\"" + eventId + "\",\"userId\":" + userId + ",\"restaurant\":\"" + restaurant
                + "\",\"amount\":" + amount + ",\"status\":\"" + status + "\",\"eventTime\":\"" + eventTime
                + "\",\"address\":{\"city\":\"" + city.replace("ü", "\\u00fc") + "\",\"zip\":" + zip
                + "},\"channel\":\"" + channel + "\"}";
    }
}
