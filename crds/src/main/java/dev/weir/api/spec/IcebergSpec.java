package dev.weir.api.spec;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An Iceberg table, either in a catalog or at a path. */
public record IcebergSpec(
        @Nullable String table,
        @Nullable Catalog catalog,
        @Nullable String path,
        @Nullable String claimName,
        @Nullable S3Spec s3,
        List<String> keys,
        List<String> partitionBy,
        Map<String, String> properties)
        implements SinkSpec.Kind {
    public IcebergSpec {
        keys = Lists.orEmpty(keys);
        partitionBy = Lists.orEmpty(partitionBy);
        properties = Lists.orEmpty(properties);
    }

    public enum CatalogType {
        REST,
        JDBC,
        GLUE
    }

    public record Catalog(
            CatalogType type,
            @Nullable String uri,
            String name,
            @Nullable String warehouse,
            @Nullable String credentialsSecret,
            Map<String, String> properties) {
        public Catalog {
            properties = Lists.orEmpty(properties);
        }

        /** Whether the warehouse is a directory on a volume. A REST catalog interprets the warehouse itself, so it never is. */
        public boolean hasLocalWarehouse() {
            return type == CatalogType.JDBC && warehouse != null && !warehouse.contains("://");
        }
    }

    @Override
    public String target() {
        return table != null ? table : String.valueOf(path);
    }

    @Override
    public String targetField() {
        return table != null ? "table" : "path";
    }

    /** The catalog is left out, because it may move. The marker tells whether the table is still the same one. */
    @Override
    public String identity() {
        return "iceberg " + (path == null ? table : "at " + SinkSpec.Directory.normalizedPath(claimName, path))
                + " keyed by " + SinkSpec.lowerCase(keys);
    }

    @Override
    public Stream<String> secretNames(SourceSpec source) {
        return Stream.concat(
                        Stream.ofNullable(catalog).map(Catalog::credentialsSecret),
                        Stream.ofNullable(s3).map(S3Spec::credentialsSecret))
                .filter(Objects::nonNull);
    }

    boolean usesVolume() {
        return path != null || (catalog != null && catalog.hasLocalWarehouse());
    }
}
