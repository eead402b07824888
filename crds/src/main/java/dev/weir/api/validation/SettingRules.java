package dev.weir.api.validation;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.PipelineSpec;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Refuses entries of {@code properties} and {@code sparkConf} that would break a guarantee, load code or expose a secret. */
record SettingRules(Problems problems) {
    private static final String SECRET =
            "would show a secret to anyone who may read the resource; name a Secret instead";
    private static final String GUARANTEE = "is set by Weir, and its guarantees rest on it; remove it";
    private static final String CODE = "would load code; remove it";

    private static final List<DenyRule> KAFKA = List.of(
            new DenyRule("bootstrap\\..*", "is set by bootstrapServers; use that"),
            new DenyRule("group\\..*", "is not used, as Weir joins no group; use consumerGroup"),
            new DenyRule("auto\\.offset\\.reset", "is decided by startAt and onDataLoss; use those"),
            new DenyRule("security\\..*|sasl\\..*|ssl\\.(key|truststore).*", "is set by tls and sasl; use those"),
            new DenyRule(".*(\\.class|\\.classes|serializer|reporters|providers|assignment\\.strategy).*", CODE),
            new DenyRule(
                    "isolation\\.level|enable\\.(auto\\.commit|idempotence)|acks|retries|transaction.*|allow\\.auto\\.create\\.topics"
                            + "|check\\.crcs|max\\.(request\\.size|in\\.flight.*)|batch\\.size|buffer\\.memory|partitioner\\..*",
                    GUARANTEE));

    private static final List<DenyRule> SPARK = List.of(
            new DenyRule("(?!spark\\.).*", "is not a Spark setting; their names start with spark."),
            new DenyRule("(?i).*(secret|password|token|access\\.key|encryption\\.key).*", SECRET),
            new DenyRule("spark\\.sql\\.shuffle\\.partitions", "is set by spec.state.partitions; use that"),
            new DenyRule("spark\\.sql\\.session\\.timeZone", "is set by spec.timeZone; use that"),
            new DenyRule(
                    "spark\\.(master|submit|kubernetes|driver|executor|executorEnv|dynamicAllocation|local\\.dir|ui\\.enabled)(\\..*)?",
                    "is set by Weir, from the spec's pods; remove it"),
            new DenyRule(
                    "spark\\.(jars|files|archives|plugins|extraListeners|serializer|metrics|shuffle\\.manager|sql\\.(extensions|catalog|\\w*Listeners))(\\..*)?",
                    CODE),
            new DenyRule(
                    "spark\\.sql\\.streaming\\.(?!stateStore\\.rocksdb\\.(?!trackTotal|formatVersion|changelog)).*"
                            + "|spark\\.sql\\.(adaptive|optimizer|legacy|datetime|caseSensitive|timestampType|files\\.ignore|sources|execution|exchange).*"
                            + "|spark\\.sql\\.parquet\\.(?!compression\\.codec).*"
                            + "|spark\\.hadoop\\..*"
                            + "|spark\\.delta\\..*|spark\\.databricks\\.delta\\.(?!properties\\.defaults\\.|optimizeWrite\\.|autoCompact\\.).*"
                            + "|spark\\.(speculation|authenticate|network\\.crypto|testing).*",
                    GUARANTEE));

    private static final List<DenyRule> CATALOG = List.of(
            new DenyRule("uri|warehouse|type|glue\\.endpoint", "is set by a field of the catalog; use that"),
            new DenyRule("s3\\.(endpoint|sse\\..*)", "is set by s3; use that"),
            new DenyRule(
                    "(?i)credential|(.*[.-])?token|.*(secret|password|access-key|api-?key|authorization|cookie).*",
                    SECRET),
            new DenyRule("(?i).*(impl|factory|provider|verifier|class|className)(\\..*)?", CODE),
            new DenyRule("weir\\..*", GUARANTEE));
    private static final List<DenyRule> TABLE =
            List.of(new DenyRule(".*impl", CODE), new DenyRule("weir\\..*|encryption\\..*", GUARANTEE));
    private static final Set<String> AUTH_TYPES = Set.of("none", "oauth2", "sigv4");

    private record DenyRule(Pattern names, String why) {
        DenyRule(String names, String why) {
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
        Map<String, String> checked = new HashMap<>(settings);
        checked.remove("client.factory", "org.apache.iceberg.aws.AssumeRoleAwsClientFactory");
        check(path, checked, CATALOG);
        // Iceberg would load any other value as a class name.
        settings.forEach((name, value) -> problems.addIf(
                name.matches("rest\\.auth\\..*type") && !AUTH_TYPES.contains(value),
                path + "." + name,
                "must be none, oauth2 or sigv4"));
    }

    private void check(String path, Map<String, String> settings, List<DenyRule> rules) {
        settings.forEach((name, value) -> {
            rules.stream()
                    .filter(rule -> rule.names().matcher(name).matches())
                    .findFirst()
                    .ifPresent(rule -> problems.add(path + "." + name, rule.why()));
            problems.addIf(
                    value.contains("${"),
                    path + "." + name,
                    "refers to another value with ${, which is not followed; write the value itself");
        });
    }
}
