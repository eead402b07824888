package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Database;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A table of ids and tiers that a pipeline looks up, kept by tools other than Weir. */
public record Customers(Destination kind, LocalPipeline pipeline) {
    /** The table has the customers 1, who is gold, and 2, who is silver. The pipeline's lookup customer has this key. */
    public static Customers create(Destination kind, LocalPipeline pipeline, String key, String options) {
        var customers = new Customers(kind, pipeline);
        String name = customers.name();
        switch (kind) {
            case JDBC -> Services.database().execute("CREATE TABLE " + name + " (id int, tier text, unused point)");
            case ICEBERG ->
                customers.iceberg().create("id int, tier string", Map.of("write.delete.mode", "merge-on-read"));
            case DELTA -> customers.delta().create("id int, tier string", Map.of());
            default ->
                Services.topics().create(new NewTopic(name, 2, (short) 1).configs(Map.of("cleanup.policy", "compact")));
        }
        pipeline.secret("database", Database.USER, Database.PASSWORD);
        String from = switch (kind) {
            case JDBC -> "url: '" + Services.database().url() + "', table: " + name + ", credentialsSecret: database";
            case KAFKA -> "topic: " + name + ", schema: 'id int, tier string'";
            default -> "path: customers, claimName: lake";
        };
        pipeline.edit("lookups: [{name: customer, from: {%s: {%s}}, keys: {id: '%s'}, %s}]"
                .formatted(kind.field(), from, key, options));
        customers.add(Map.of(1, "gold", 2, "silver"));
        return customers;
    }

    public String name() {
        return "customers_" + pipeline.topic.replace('-', '_');
    }

    public void add(Map<Integer, String> tiers) {
        if (kind == Destination.KAFKA) {
            tiers.forEach((id, tier) ->
                    send(id, Json.write(Map.of("id", id, "tier", tier)).getBytes(UTF_8)));
        } else {
            sql("INSERT INTO %s (id, tier) VALUES "
                    + tiers.entrySet().stream()
                            .map(row -> "(" + row.getKey() + ", '" + row.getValue() + "')")
                            .collect(joining(", ")));
        }
    }

    public void delete(int id) {
        if (kind == Destination.KAFKA) {
            send(id, null);
        } else {
            sql("DELETE FROM %s WHERE id = " + id);
        }
    }

    public void send(int id, byte[] value) {
        Services.topics()
                .send(List.of(new ProducerRecord<>(name(), Integer.toString(id).getBytes(UTF_8), value)));
    }

    /** Runs a command in which {@code %s} stands for the table. */
    public void sql(String command) {
        switch (kind) {
            case ICEBERG -> iceberg().sql(command);
            case DELTA -> delta().sql(command);
            default -> Services.database().execute(command.replace("%s", name()));
        }
    }

    private ForeignIceberg iceberg() {
        return new ForeignIceberg(pipeline.volume.resolve("claims/lake/customers"));
    }

    private ForeignDelta delta() {
        return new ForeignDelta(pipeline.volume.resolve("claims/lake/customers"));
    }
}
