package dev.weir.api.validation;

import dev.weir.api.spec.IcebergSpec;
import java.util.Locale;
import java.util.regex.Pattern;

/** The rules for an Iceberg sink and its catalog. */
record IcebergRules(Problems problems) {
    static final String SINK = "spec.sink.iceberg";
    static final String CATALOG = SINK + ".catalog";
    private static final Pattern WEB =
            Pattern.compile("https?://([a-zA-Z0-9._-]+|\\[[0-9a-fA-F:]+])(:[0-9]{1,5})?(/[\\w/.~%:-]*)?");
    private static final Pattern POSTGRESQL = Pattern.compile("jdbc:postgresql://[^ @/]+/[^ ]*");

    void check(IcebergSpec sink) {
        IcebergSpec.Catalog catalog = sink.catalog();
        problems.addIf(
                sink.path() != null ? sink.table() != null || catalog != null : sink.table() == null || catalog == null,
                SINK,
                "needs either table and catalog, or path; "
                        + (sink.path() != null
                                ? "remove one of the two"
                                : "add " + (sink.table() == null ? "table" : "catalog")));
        problems.addIf(
                sink.path() != null && sink.s3() != null,
                SINK + ".s3",
                "needs a catalog, as only that can commit safely in object storage; add one, or remove this");
        if (catalog != null) {
            uri(catalog);
            problems.addIf(
                    catalog.type() != IcebergSpec.CatalogType.REST && catalog.warehouse() == null,
                    CATALOG + ".warehouse",
                    "is required, as the place of new tables; add it, such as s3://lake/tables");
            problems.addIf(
                    sink.claimName() != null
                            && catalog.type() != IcebergSpec.CatalogType.REST
                            && !catalog.hasLocalWarehouse(),
                    SINK + ".claimName",
                    "does nothing for a warehouse in object storage; remove it");
        }
    }

    private void uri(IcebergSpec.Catalog catalog) {
        String uri = catalog.uri();
        String field = CATALOG + ".uri";
        if (uri == null) {
            problems.addIf(
                    catalog.type() != IcebergSpec.CatalogType.GLUE,
                    field,
                    "is required for a rest or jdbc catalog; add it");
        } else if (catalog.type() == IcebergSpec.CatalogType.JDBC) {
            problems.addIf(
                    !POSTGRESQL.matcher(uri).matches()
                            || uri.toLowerCase(Locale.ROOT).contains("password="),
                    field,
                    "must be a PostgreSQL URL with no password in it, such as jdbc:postgresql://db:5432/catalog");
            problems.addIf(
                    uri.matches("(?i).*[?&]\\w*(factory|verifier|callback|className)=.*"),
                    field,
                    "has a parameter that would load code; remove it");
        } else {
            problems.addIf(
                    !WEB.matcher(uri).matches(),
                    field,
                    uri.startsWith("jdbc:")
                            ? "is a database's URL; set type to jdbc"
                            : "must be an http or https URL with no password and no query, such as http://catalog:8181");
            problems.addIf(uri.matches(".*/v1/?"), field, "ends in /v1, which the client adds itself; remove that");
        }
    }
}
