package dev.weir.e2e.local.support;

import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SessionExtension;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.StreamSupport;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.FileFormat;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.deletes.EqualityDeleteWriter;
import org.apache.iceberg.encryption.EncryptedFiles;
import org.apache.iceberg.formats.FormatModelRegistry;
import org.apache.iceberg.hadoop.HadoopTables;
import org.apache.iceberg.spark.SparkCatalog;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Another tool at an Iceberg table on a volume: Iceberg's own library, or its SQL in Spark. */
public record ForeignIceberg(Path path) {
    private static final HadoopTables TABLES = new HadoopTables(new Configuration());

    public static ForeignIceberg of(LocalPipeline pipeline) {
        return new ForeignIceberg(pipeline.volume.resolve("out"));
    }

    public Table create(String ddl, Map<String, String> properties) {
        return create(SparkSchemaUtil.convert(StructType.fromDDL(ddl)), properties);
    }

    public Table create(Schema schema, Map<String, String> properties) {
        return TABLES.create(schema, PartitionSpec.unpartitioned(), properties, path.toString());
    }

    public Table load() {
        return TABLES.load(path.toString());
    }

    /** Runs a command in which {@code %s} stands for the table, and returns each row with its cells joined by spaces. */
    public List<String> sql(String command) {
        PipelineSpec any = Manifests.parse(PipelineYaml.example("orders").text("default"))
                .get(0)
                .pipeline()
                .spec();
        String catalog = "spark.sql.catalog.theirs";
        SparkSession spark = SparkSessions.open(
                any,
                ExecutorSetup.NONE,
                Optional.of(new SessionExtension(
                        new IcebergSparkSessionExtensions(),
                        Map.of(
                                catalog,
                                SparkCatalog.class.getName(),
                                catalog + ".type",
                                "hadoop",
                                catalog + ".warehouse",
                                path.getParent().toString(),
                                "spark.sql.shuffle.partitions",
                                1,
                                "spark.sql.iceberg.vectorization.enabled",
                                false))));
        return spark.sql(command.replace("%s", "theirs." + path.getFileName())).collectAsList().stream()
                .map(row -> row.mkString(" "))
                .toList();
    }

    public void deleteByEquality(long id) throws IOException {
        Table table = load();
        Schema key = table.schema().select("id");
        EqualityDeleteWriter<Record> writer = FormatModelRegistry.equalityDeleteWriteBuilder(
                        FileFormat.PARQUET,
                        Record.class,
                        EncryptedFiles.plainAsEncryptedOutput(
                                table.io().newOutputFile(table.location() + "/data/equality.parquet")))
                .schema(key)
                .spec(table.spec())
                .equalityFieldIds(key.findField("id").fieldId())
                .build();
        try (writer) {
            writer.write(GenericRecord.create(key).copy("id", id));
        }
        table.newRowDelta().addDeletes(writer.toDeleteFile()).commit();
    }

    /** The operation of each snapshot, oldest first. */
    public List<String> operations() {
        return StreamSupport.stream(load().snapshots().spliterator(), false)
                .map(Snapshot::operation)
                .toList();
    }
}
