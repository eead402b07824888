package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.table.Marker;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline's last commit to a Parquet directory. The methods give the meaning of manifests that earlier releases stored.
 *
 * @param folderZone the zone of those times in folder names that have no offset; null if an earlier release began the directory
 * @param types the SQL type of each column in the pipeline's files, by name; null if an earlier release wrote the manifest
 * @param replaced the files that a rebuild has replaced by this commit's, if it is a rebuild's
 */
record ParquetManifest(
        Marker marker,
        List<VolumeStaging.File> files,
        @Nullable String folderZone,
        @Nullable Map<String, String> types,
        @Nullable List<String> replaced) {
    static final StoredFormat<ParquetManifest> FORMAT = new StoredFormat<>(ParquetManifest.class, 1);

    ParquetManifest {
        requireNonNull(marker);
        requireNonNull(files);
    }

    /** Earlier releases stored no zone, and named folders in the pipeline's. */
    String folderZoneOrLegacy(String pipelineZone) {
        return requireNonNullElse(folderZone, pipelineZone);
    }

    /** Earlier releases stored a type without quotes around the names of its fields, so it cannot always be parsed. */
    static boolean isLegacySpelling(String stored, DataType type) {
        return stored.equals(type.catalogString());
    }
}
