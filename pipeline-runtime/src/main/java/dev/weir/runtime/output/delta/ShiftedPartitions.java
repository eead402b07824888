package dev.weir.runtime.output.delta;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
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
 * Finds the partitions that an earlier runtime stored at a wrong time. It named a folder by the wall clock of
 * {@code timeZone}, and Delta took that name for a time in the host's zone.
 */
record ShiftedPartitions(Snapshot table, ZoneId zone) {
    /** With this property a table's owner says that its partitions are right. */
    private static final String CHECKED = "weir.partitionsChecked";

    static boolean arePossibleIn(Snapshot table) {
        return !timeColumns(table).isEmpty()
                && !table.metadata().configuration().get(CHECKED).contains("true");
    }

    /** The names under which the log holds their values. */
    private static List<String> timeColumns(Snapshot table) {
        return Arrays.stream(table.metadata().physicalPartitionSchema().fields())
                .filter(column -> column.dataType() instanceof TimestampType)
                .map(StructField::name)
                .toList();
    }

    void requireNone(String path) {
        List<String> columns = timeColumns(table);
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
                // A table that maps its columns has no such folders. A pod's own zone is UTC.
                .orElse(!zone.normalized().equals(ZoneOffset.UTC));
    }

    private Option<Object> instant(String text) {
        return DateTimeUtils.stringToTimestamp(UTF8String.fromString(text), zone);
    }
}
