package dev.weir.e2e.services;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * Reads an Iceberg table with PyIceberg, and queries the rows with DuckDB.
 *
 * @param place as {@code iceberg} in {@code engines.py} takes it
 */
public record IcebergReader(Map<String, ?> place) {
    public static IcebergReader at(Path table) {
        return new IcebergReader(Map.of("path", table.toString()));
    }

    /** The settings are PyIceberg's. */
    public static IcebergReader in(Map<String, String> catalog, String table) {
        return new IcebergReader(Map.of("catalog", catalog, "table", table));
    }

    /** Runs Python in which {@code table} is PyIceberg's, and returns what it prints. */
    public String python(String code) {
        return Python.run("table = iceberg(place)\n" + code, Map.of("place", place));
    }

    /** Writes the current rows to one Parquet file. */
    public Path save(Path file) {
        Python.run("save(iceberg(place).scan().to_arrow(), file)", Map.of("place", place, "file", file.toString()));
        return file;
    }

    /** The table {@code output} has the current rows. */
    public List<List<String>> cells(String sql) {
        try (Scratch copy = Scratch.create("iceberg")) {
            save(copy.path().resolve("rows.parquet"));
            return DuckDb.query(copy.path(), sql);
        }
    }

    public List<String> lines(String sql) {
        return DuckDb.joined(cells(sql));
    }
}
