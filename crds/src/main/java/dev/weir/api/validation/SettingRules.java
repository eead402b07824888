package dev.weir.api.validation;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.PipelineSpec;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Keeps {@code properties} and {@code sparkConf} away from what the guarantees rest on, and secrets out of both. */
record SettingRules(Problems problems) {
    private static final String SECRET =
            "would show a secret to anyone who may read the resource; name a Secret instead";
    private static final String GUARANTEE = "is set by Weir, and its guarantees rest on it; remove it";
    private static final String CODE = "would load code; remove it";

    private static final List<Bar> KAFKA = List.of(
            new Bar("bootstrap\\..*", "is set by bootstrapServers; use that"),
            new Bar("group\\..*", "is not used, as Weir joins no group; use consumerGroup"),
            new Bar("auto\\.offset\\.reset", "is decided by startAt and onDataLoss; use those"),
            new Bar("security\\..*|sasl\\..*|ssl\\.(key|truststore).*", "is set by tls and sasl; use those"),
            new Bar(".*(\\.class|\\.classes|serializer|reporters|providers|assignment\\.strategy).*", CODE),
            new Bar(
                    "isolation\\.level|enable\\.(auto\\.commit|idempotence)|acks|retries|transaction.*|allow\\.auto\\.create\\.topics"
                            + "|check\\.crcs|max\\.(request\\.size|in\\.flight.*)|batch\\.size|buffer\\.memory|partitioner\\..*",
                    GUARANTEE));

    private static final List<Bar> SPARK = List.of(
            new Bar("(?!spark\\.).*", "is not a Spark setting; their names start with spark."),
            new Bar("(?i).*(secret|password|token|access\\.key|encryption\\.key).*", SECRET),
            new Bar("spark\\.sql\\.shuffle\\.partitions", "is set by spec.state.partitions; use that"),
            new Bar("spark\\.sql\\.session\\.timeZone", "is set by spec.timeZone; use that"),
            new Bar(
                    "spark\\.(master|submit|kubernetes|driver|executor|executorEnv|dynamicAllocation|local\\.dir|ui\\.enabled)(\\..*)?",
                    "is set by Weir, from the spec's pods; remove it"),
            new Bar(
                    "spark\\.(jars|files|archives|plugins|extraListeners|serializer|metrics|shuffle\\.manager|sql\\.(extensions|catalog|\\w*Listeners))(\\..*)?",
                    CODE),
            new Bar(
                    "spark\\.sql\\.streaming\\.(?!stateStore\\.rocksdb\\.(?!trackTotal|formatVersion|changelog)).*"
                            + "|spark\\.sql\\.(adaptive|optimizer|legacy|datetime|caseSensitive|timestampType|files\\.ignore|sources|execution|exchange).*"
                            + "|spark\\.sql\\.parquet\\.(?!compression\\.codec).*"
                            + "|spark\\.hadoop\\..*"
                            + "|spark\\.delta\\..*|spark\\.databricks\\.delta\\.(?!properties\\.defaults\\.|optimizeWrite\\.|autoCompact\\.).*"
                            + "|spark\\.(speculation|authenticate|network\\.crypto|testing).*",
                    GUARANTEE));

    private static final List<Bar> CATALOG = List.of(
            new Bar("uri|warehouse|type|glue\\.endpoint", "is set by a field of the catalog; use that"),
            new Bar("s3\\.(endpoint|sse\\..*)", "is set by s3; use that"),
            new Bar(
                    "(?i)credential|(.*[.-])?token|.*(secret|password|access-key|api-?key|authorization|cookie).*",
                    SECRET),
            new Bar("(?i).*(impl|factory|provider|verifier|class|className)(\\..*)?", CODE),
            new Bar("weir\\..*", GUARANTEE));
    private static final List<Bar> TABLE =
            List.of(new Bar(".*impl", CODE), new Bar("weir\\..*|encryption\\..*", GUARANTEE));
    private static final Set<String> AUTH_TYPES = Set.of("none", "oauth2", "sigv4");

    private record Bar(Pattern names, String why) {
        Bar(String names, String why) {
            this(Pattern.compile(names, Pattern.DOTALL), why);
        }
    }

    void check(PipelineSpec spec) {
        Optional.ofNullable(spec.source().kafka())
                .ifPresent(kafka -> check("spec.source.kafka.properties", kafka.properties(), KAFKA));
        Optional.ofNullable(spec.sink().kafka())
                .ifPresent(kafka -> check("spec.sink.kafka.properties", kafka.properties(), KAFKA));
        Optional.ofNullable(spec.sink().iceberg()).ifPresent(this::iceberg);
        check("spec.sparkConf", spec.sparkConf(), SPARK);
    }

    private void iceberg(IcebergSpec sink) {
        check(IcebergRules.SINK + ".properties", sink.properties(), TABLE);
        Map<String, String> settings =
                sink.catalog() == null ? Map.of() : sink.catalog().properties();
        String path = IcebergRules.CATALOG + ".properties";
        Map<String, String> barred = new HashMap<>(settings);
        barred.remove("client.factory", "org.apache.iceberg.aws.AssumeRoleAwsClientFactory");
        check(path, barred, CATALOG);
        // Any other word would be taken for the name of a class.
        settings.forEach((name, value) -> problems.addIf(
                name.matches("rest\\.auth\\..*type") && !AUTH_TYPES.contains(value),
                path + "." + name,
                "must be none, oauth2 or sigv4"));
    }

    private void check(String path, Map<String, String> settings, List<Bar> bars) {
        settings.forEach((name, value) -> {
            bars.stream()
                    .filter(bar -> bar.names().matcher(name).matches())
                    .findFirst()
                    .ifPresent(bar -> problems.add(path + "." + name, bar.why()));
            problems.addIf(
                    value.contains("${"),
                    path + "." + name,
                    "refers to another value with ${, which is not followed; write the value itself");
        });
    }
}
