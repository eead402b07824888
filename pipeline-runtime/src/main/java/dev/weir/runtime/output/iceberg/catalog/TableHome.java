package dev.weir.runtime.output.iceberg.catalog;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableOperations;

/** Where one table is found and made. Making one touches nothing. */
public interface TableHome extends AutoCloseable {
    /** One that is read only leaves the catalog as it is, even if that lacks its own tables. */
    static TableHome of(IcebergSpec spec, Volume volume, Secrets secrets, boolean readOnly) {
        return spec.path() != null
                ? new VolumeTable(volume.resolve(spec.path(), spec.claimName()))
                : new CatalogTable(new CatalogSettings(spec, volume, secrets, readOnly));
    }

    /** Empty if there is no such table. */
    Optional<TableOperations> find();

    /** Does nothing if another writer has just made it. */
    void create(Schema schema, PartitionSpec partitions, Map<String, String> properties);

    /** Finishes what a crash left of a commit to the table that was last found. */
    default void repair() throws IOException {}

    /** Lets go of its connections. The next call makes new ones. */
    @Override
    void close();
}
