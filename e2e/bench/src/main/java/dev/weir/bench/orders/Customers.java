package dev.weir.bench.orders;

import dev.weir.e2e.services.Database;

/** A table in PostgreSQL with a row for each number from 0 to below its size. An order's customer is its user's number, modulo that size. */
public record Customers(int size) {
    public static final String TABLE = "customers";

    public void create(Database database) {
        database.execute("""
            DROP TABLE IF EXISTS customers;
            CREATE TABLE customers AS SELECT id::bigint, 'tier-' || id %% 5 AS tier, 'Customer number ' || id AS name FROM generate_series(0, %d) id;
            ALTER TABLE customers ADD PRIMARY KEY (id); CHECKPOINT""".formatted(size - 1));
    }

    /** SQL over an order. */
    public String key() {
        return "userId % " + size;
    }

    /** As an edit of a pipeline. {@code connection} has the fields by which it reaches the database. */
    public String lookup(String connection) {
        return """
            lookups: [{name: customer, from: {jdbc: {%s, table: %s}}, keys: {id: '%s'}}]
            transform: {select: ['*', customer.tier AS tier, customer.name AS name]}
            """.formatted(connection, TABLE, key());
    }
}
