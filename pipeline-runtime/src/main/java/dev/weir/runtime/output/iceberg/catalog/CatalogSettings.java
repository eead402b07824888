package dev.weir.runtime.output.iceberg.catalog;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.S3Spec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.CatalogProperties;

/** Builds the properties of Iceberg's clients from the spec and its Secrets. */
record CatalogSettings(IcebergSpec spec, Volume volume, Secrets secrets, boolean readOnly) {
    private static final int CONNECT_TIMEOUT_SECONDS = 10;
    private static final int READ_TIMEOUT_SECONDS = 30;

    IcebergSpec.Catalog catalog() {
        return requireNonNull(spec.catalog());
    }

    Map<String, String> properties() {
        IcebergSpec.Catalog catalog = catalog();
        Map<String, String> settings = new HashMap<>(
                switch (catalog.type()) {
                    case REST -> rest(catalog);
                    case JDBC -> jdbc(catalog);
                    case GLUE -> glue(catalog);
                });
        settings.putAll(catalog.properties());
        settings.put(CatalogProperties.FILE_IO_IMPL, TableFileIO.class.getName());
        Optional.ofNullable(catalog.warehouse())
                .ifPresent(warehouse -> settings.put(
                        CatalogProperties.WAREHOUSE_LOCATION,
                        catalog.hasLocalWarehouse()
                                ? volume.resolve(warehouse, spec.claimName()).toString()
                                : warehouse));
        Optional.ofNullable(spec.s3())
                .ifPresent(s3 ->
                        storage(s3).forEach((name, value) -> settings.put(TableFileIO.SPEC_PREFIX + name, value)));
        return settings;
    }

    private Map<String, String> rest(IcebergSpec.Catalog catalog) {
        Map<String, String> settings = new HashMap<>(Map.of(
                CatalogProperties.URI,
                requireNonNull(catalog.uri()),
                "rest.client.connection-timeout-ms",
                CONNECT_TIMEOUT_SECONDS + "000",
                "rest.client.socket-timeout-ms",
                READ_TIMEOUT_SECONDS + "000",
                // The engine retries during an outage and reports it meanwhile, so the client should fail fast.
                "rest.client.max-retries",
                "1",
                "rest-metrics-reporting-enabled",
                "false",
                // Few servers support token exchange, but all issue a new token for the client's secret.
                "token-exchange-enabled",
                "false"));
        String secret = catalog.credentialsSecret();
        if (catalog.properties().getOrDefault("rest.auth.type", "").equals("sigv4")) {
            settings.putAll(awsKeys(catalog));
        } else if (secret != null && secrets.find(secret, "clientId").isPresent()) {
            settings.put("credential", secrets.read(secret, "clientId") + ":" + secrets.read(secret, "clientSecret"));
        } else if (secret != null) {
            settings.put(
                    "token",
                    secrets.find(secret, "token")
                            .orElseThrow(
                                    () -> new Failure(
                                            Reason.SECRET_NOT_FOUND,
                                            "The Secret " + secret
                                                    + " is missing, or has neither the key token nor the keys clientId and clientSecret. Add one or the other.")));
            settings.put("token-refresh-enabled", "false");
        }
        return settings;
    }

    private Map<String, String> jdbc(IcebergSpec.Catalog catalog) {
        Map<String, String> settings = new HashMap<>(Map.of(
                CatalogProperties.URI,
                requireNonNull(catalog.uri()),
                CatalogProperties.CLIENT_POOL_SIZE,
                "1",
                "jdbc.connectTimeout",
                Integer.toString(CONNECT_TIMEOUT_SECONDS),
                "jdbc.socketTimeout",
                Integer.toString(READ_TIMEOUT_SECONDS),
                "jdbc.init-catalog-tables",
                Boolean.toString(!readOnly)));
        Optional.ofNullable(catalog.credentialsSecret())
                .map(secrets::credentials)
                .ifPresent(login ->
                        settings.putAll(Map.of("jdbc.user", login.username(), "jdbc.password", login.password())));
        return settings;
    }

    private Map<String, String> glue(IcebergSpec.Catalog catalog) {
        Map<String, String> settings = new HashMap<>(awsKeys(catalog));
        Optional.ofNullable(catalog.uri()).ifPresent(uri -> settings.put("glue.endpoint", uri));
        Optional.ofNullable(spec.s3()).map(S3Spec::region).ifPresent(region -> settings.put("client.region", region));
        return settings;
    }

    private Map<String, String> awsKeys(IcebergSpec.Catalog catalog) {
        return Optional.ofNullable(catalog.credentialsSecret())
                .or(() -> Optional.ofNullable(spec.s3()).map(S3Spec::credentialsSecret))
                .map(secret -> SecretCredentialsProvider.settings(secrets, secret))
                .orElse(Map.of());
    }

    private Map<String, String> storage(S3Spec s3) {
        Map<String, String> settings = new HashMap<>();
        Optional.ofNullable(s3.endpoint())
                .ifPresent(
                        endpoint -> settings.putAll(Map.of("s3.endpoint", endpoint, "s3.path-style-access", "true")));
        Optional.ofNullable(s3.region()).ifPresent(region -> settings.put("client.region", region));
        Optional.ofNullable(s3.credentialsSecret())
                .ifPresent(secret -> settings.putAll(SecretCredentialsProvider.settings(secrets, secret)));
        S3Spec.Encryption encryption = s3.encryption();
        if (encryption != null) {
            settings.put("s3.sse.type", encryption.algorithm() == S3Spec.Algorithm.KMS ? "kms" : "s3");
            Optional.ofNullable(encryption.kmsKeyId()).ifPresent(key -> settings.put("s3.sse.key", key));
        }
        return settings;
    }
}
