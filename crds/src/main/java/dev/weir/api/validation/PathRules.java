package dev.weir.api.validation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.S3Spec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableNames;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks that every path stays inside its volume, and overlaps neither Weir's own files nor another path. */
final class PathRules {
    private static final Set<String> RESERVED =
            Set.of(DriverContract.CHECKPOINT_FOLDER, DriverContract.CLAIMS_FOLDER, ".weir");
    private static final int MAX_NAME_BYTES = 255;
    /** Half of S3's maximum key length, which leaves room for folders and file names. */
    private static final int MAX_URL_BYTES = 512;

    private static final String BUCKET_LIMITS =
            " of at most " + MAX_URL_BYTES + " bytes, with letters, digits, spaces and /=._- in the prefix";
    private static final Pattern BUCKET_PATH = Pattern.compile(
            "(?!.*/\\.\\.?(/|$))(s3a://[a-z0-9][a-z0-9.-]{1,61}|gs://[a-z0-9][a-z0-9._-]{1,61})[a-z0-9](/[\\p{L}\\p{N} /=._-]*)?");

    private final Problems problems;
    private final Map<String, List<String>> usedPaths = new LinkedHashMap<>();

    PathRules(Problems problems) {
        this.problems = problems;
    }

    void check(PipelineSpec spec) {
        checkVolumePath("spec.deadLetter.path", spec.deadLetter().directory(), null);
        SourceSpec.Files files = spec.source().files();
        if (files != null) {
            checkVolumePath("spec.source.files.path", files.path(), files.claimName());
        }
        if (spec.sink().kind() instanceof SinkSpec.Directory directory) {
            sink(spec.sink().field(), directory);
        }
        Optional.ofNullable(spec.sink().iceberg()).ifPresent(this::iceberg);
        Optional.ofNullable(spec.checkpoint().backup()).ifPresent(backup -> backup(spec, backup));
        spec.otherClaims()
                .forEach((field, claim) -> problems.addIf(
                        claim.equals(spec.checkpoint().claimName()), field, "is the pipeline's own volume; remove it"));
    }

    private void iceberg(IcebergSpec sink) {
        String path = sink.path();
        if (path != null && path.contains("://")) {
            problems.add(
                    IcebergRules.SINK + ".path",
                    "must be on a volume, as only a catalog can commit safely in object storage; use table and catalog");
        } else if (path != null) {
            checkVolumePath(IcebergRules.SINK + ".path", path, sink.claimName());
        }
        IcebergSpec.Catalog catalog = sink.catalog();
        String warehouse =
                catalog == null || catalog.type() == IcebergSpec.CatalogType.REST ? null : catalog.warehouse();
        String field = IcebergRules.CATALOG + ".warehouse";
        if (warehouse != null && requireNonNull(catalog).hasLocalWarehouse()) {
            checkVolumePath(field, warehouse, sink.claimName());
        } else if (warehouse != null) {
            problems.addIf(
                    !isBucketUrl(warehouse.replaceFirst("^s3:", "s3a:")),
                    field,
                    "must be s3://BUCKET/PREFIX or gs://BUCKET/PREFIX" + BUCKET_LIMITS);
        }
    }

    private void backup(PipelineSpec spec, CheckpointSpec.Backup backup) {
        String field = "spec.checkpoint.backup";
        problems.addIf(
                !isBucketUrl(backup.path()),
                field + ".path",
                "must be s3a://BUCKET/PREFIX or gs://BUCKET/PREFIX" + BUCKET_LIMITS);
        s3Only(field, backup.path(), backup.s3());
        problems.addIf(
                spec.sink().kind() instanceof SinkSpec.Directory sink
                        && (backup.path() + "/")
                                .startsWith(fixedPart(sink.path()).replaceFirst("/*$", "/")),
                field + ".path",
                "lies in the sink's directory, whose readers and upkeep would meet its files; choose another prefix");
        problems.addIf(
                spec.writesToCheckpointVolume(),
                field,
                "cannot bring back a sink that is lost with the pipeline's volume; give the sink a claimName, or put it in object storage");
        problems.addIf(
                spec.source().files() != null,
                field,
                "needs a Kafka source, whose offsets let it read the last batches again; remove it, and take snapshots of the volume");
        problems.addIf(
                spec.delivery() == Delivery.AT_MOST_ONCE,
                field,
                "would repeat the rows since the last backup, which atMostOnce forbids; remove it, or change spec.delivery");
    }

    /** The folder that holds all tables, if the path has {@code {table}}. Any name may come, so all of that folder is the sink's. */
    private static String fixedPart(String path) {
        int placeholder = path.indexOf(TableNames.PLACEHOLDER);
        return placeholder < 0 ? path : path.substring(0, path.lastIndexOf('/', placeholder) + 1);
    }

    private void s3Only(String field, String path, @Nullable S3Spec s3) {
        problems.addIf(
                s3 != null && (!path.contains("://") || path.startsWith("gs://")),
                field + ".s3",
                "needs a path that starts with s3a://; change that, or remove this");
    }

    private static boolean isBucketUrl(String path) {
        return BUCKET_PATH.matcher(path).matches() && path.getBytes(UTF_8).length <= MAX_URL_BYTES;
    }

    private void sink(String field, SinkSpec.Directory directory) {
        s3Only(field, directory.path(), directory.s3());
        if (!directory.inObjectStorage()) {
            checkVolumePath(field + ".path", directory.path(), directory.claimName());
            return;
        }
        problems.addIf(
                !isBucketUrl(directory.path().replace(TableNames.PLACEHOLDER, "=")),
                field + ".path",
                "must be a plain path on the volume, or s3a://BUCKET/PREFIX or gs://BUCKET/PREFIX" + BUCKET_LIMITS);
        problems.addIf(
                directory.claimName() != null,
                field + ".claimName",
                "does nothing for a path in object storage; remove it");
    }

    /** Compares the segments as text, so that the result does not depend on the host's file system or locale. */
    private void checkVolumePath(String field, String text, @Nullable String claim) {
        List<String> names = Arrays.stream(fixedPart(text).split("/"))
                .filter(name -> !name.isEmpty() && !name.equals("."))
                .toList();
        if (text.contains("://")
                || text.chars().anyMatch(Character::isISOControl)
                || names.stream().anyMatch(name -> name.getBytes(UTF_8).length > MAX_NAME_BYTES)) {
            problems.add(field, "must be a plain path on the volume, such as orders");
        } else if (text.startsWith("/") || List.of(text.split("/")).contains("..")) {
            problems.add(field, "must stay inside the volume; use a relative path without ..");
        } else if (claim == null && names.isEmpty() && text.contains(TableNames.PLACEHOLDER)) {
            problems.add(
                    field,
                    "would let a table take any folder of the volume; put a folder before it, as in tables/{table}");
        } else if (claim == null && (names.isEmpty() || RESERVED.contains(names.get(0)))) {
            problems.add(field, "overlaps Weir's own files on the volume; choose another folder");
        } else {
            List<String> place = Stream.concat(Stream.of(requireNonNullElse(claim, "")), names.stream())
                    .toList();
            usedPaths.forEach((otherField, other) -> {
                int shared = Math.min(place.size(), other.size());
                problems.addIf(
                        place.subList(0, shared).equals(other.subList(0, shared)),
                        field,
                        "overlaps " + otherField + "; give each its own directory");
            });
            usedPaths.put(field, place);
        }
    }
}
