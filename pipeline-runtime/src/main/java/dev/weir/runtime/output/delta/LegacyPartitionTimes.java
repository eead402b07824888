package dev.weir.runtime.output.delta;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.net.URI;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;
import scala.Option;
import scala.collection.JavaConverters;

/**
 * Detects partition times that an earlier release stored wrongly. That release named a folder by the local time in {@code spec.timeZone}, and
 * Delta read the name as a time in the host's zone.
 */
record LegacyPartitionTimes(Snapshot table, ZoneId zone) {
    /** A table's owner sets this property to declare that the partitions are correct. */
    private static final String CHECKED = "weir.partitionsChecked";

    /** Throws a {@link Failure} if such a release wrote last, and left a shifted partition. Only commits after {@code floor} are searched. */
    void requireNoneShifted(DeltaCommits commits, long floor, String path) throws IOException {
        List<String> columns = Arrays.stream(
                        table.metadata().physicalPartitionSchema().fields())
                .filter(column -> column.dataType() instanceof TimestampType)
                .map(StructField::name)
                .toList();
        if (!columns.isEmpty()
                && !table.metadata().configuration().get(CHECKED).contains("true")
                && lastWriterWasLegacy(commits, floor)) {
            checkFiles(columns, path);
        }
    }

    /** The releases that shifted times are those whose commits lack the field {@code seenVersion}. */
    private boolean lastWriterWasLegacy(DeltaCommits commits, long floor) throws IOException {
        for (long version = table.version(); version > floor; version--) {
            String metadata =
                    commits.info(version).map(DeltaCommits.Info::userMetadata).orElse(null);
            if (metadata == null) {
                break;
            }
            if (DeltaMarkers.isByWeir(metadata)) {
                return !DeltaMarkers.hasSeenVersion(metadata);
            }
        }
        return false;
    }

    private void checkFiles(List<String> columns, String path) {
        for (Iterator<AddFile> files = table.allFiles().toLocalIterator(); files.hasNext(); ) {
            AddFile file = files.next();
            for (String column : columns) {
                String stored =
                        JavaConverters.mapAsJavaMap(file.partitionValues()).get(column);
                if (stored != null && stored.endsWith("Z") && isShifted(file.path(), column, stored)) {
                    throw new Failure(
                            Reason.INCOMPATIBLE_CHANGE,
                            "An earlier runtime shifted the times in the partitions of the Delta table " + path
                                    + " by the time zone, such as " + column + " " + stored
                                    + ", and right ones must not be mixed with them. Write to another path in a new epoch; or correct the rows, as docs/upgrading.md shows, and set the table's property "
                                    + CHECKED + " to true.");
                }
            }
        }
    }

    private boolean isShifted(String file, String column, String stored) {
        String start = column + "=";
        return Arrays.stream(URI.create(file).getPath().split("/", -1))
                .map(ExternalCatalogUtils::unescapePathName)
                .filter(folder -> folder.startsWith(start))
                .findFirst()
                .map(folder -> !instant(folder.substring(start.length())).equals(instant(stored)))
                // A table with column mapping has no such folders. A pod's zone is UTC, so any other zone shifted them.
                .orElse(!zone.normalized().equals(ZoneOffset.UTC));
    }

    private Option<Object> instant(String text) {
        return DateTimeUtils.stringToTimestamp(UTF8String.fromString(text), zone);
    }
}
