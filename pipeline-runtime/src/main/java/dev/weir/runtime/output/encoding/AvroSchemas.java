package dev.weir.runtime.output.encoding;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.Structs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.avro.JsonProperties;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Makes the Avro schema of some columns. Each version can read what the earlier ones wrote: every field may be null and defaults to null,
 * no field is removed, and a type that Avro cannot promote joins the old one in a union.
 *
 * @param ofKeys whether whole numbers are always long, so that a wider key keeps its bytes
 */
record AvroSchemas(boolean ofKeys) {
    /** A subject is Weir's own if its record has this namespace. */
    private static final String NAMESPACE = "dev.weir";

    /** Enough for 38 digits. */
    private static final int DECIMAL_BYTES = 16;

    static boolean isOwn(Schema schema) {
        return schema.getType() == Schema.Type.RECORD && NAMESPACE.equals(schema.getNamespace());
    }

    /** The types of a union other than null, or else the schema itself. */
    static List<Schema> branchesOf(Schema schema) {
        return (schema.isUnion() ? schema.getTypes() : List.of(schema))
                .stream().filter(branch -> branch.getType() != Schema.Type.NULL).toList();
    }

    /** The schema that follows {@code latest}, which it equals if that already has a place for every column. */
    Schema of(String subject, StructType columns, Optional<Schema> latest) {
        String name = NAMESPACE + "." + subject.replaceAll("[^A-Za-z0-9_]", "_").replaceFirst("^[0-9]", "_$0");
        return record(
                columns,
                latest.map(Schema::getFullName).orElse(name),
                latest.map(Schema::getFields).orElse(List.of()));
    }

    private Schema record(StructType columns, String fullName, List<Schema.Field> old) {
        List<Schema.Field> fields = new ArrayList<>();
        for (Schema.Field field : old) {
            Optional<StructField> column = Structs.find(columns, field.name());
            fields.add(new Schema.Field(
                    field,
                    column.filter(any -> field.schema().isUnion())
                            .map(found -> optional(found.dataType(), fullName + "." + field.name(), field.schema()))
                            .orElse(field.schema())));
        }
        Arrays.stream(columns.fields())
                .filter(column -> old.stream().noneMatch(field -> field.name().equalsIgnoreCase(column.name())))
                .forEach(column -> fields.add(new Schema.Field(
                        column.name(),
                        optional(column.dataType(), fullName + "." + column.name(), Schema.create(Schema.Type.NULL)),
                        null,
                        JsonProperties.NULL_VALUE)));
        return Schema.createRecord(fullName, null, null, false, fields);
    }

    /** The old union, with a branch that can take the type. */
    private Schema optional(DataType type, String fullName, Schema old) {
        List<Schema> branches = new ArrayList<>(old.isUnion() ? old.getTypes() : List.of(old));
        Schema wanted = plain(type, fullName, Optional.empty());
        Optional<Schema> same = branches.stream()
                .filter(branch -> branch.getType() == wanted.getType())
                .findFirst();
        if (DeclaredSchema.isNested(type) && same.isPresent()) {
            branches.set(
                    branches.indexOf(same.get()),
                    plain(
                            type,
                            same.get().getType() == Schema.Type.RECORD
                                    ? same.get().getFullName()
                                    : fullName,
                            same));
        } else if (DeclaredSchema.isNested(type)) {
            branches.add(wanted);
        } else if (branches.stream().noneMatch(branch -> holds(branch, wanted))) {
            place(wanted, fullName, branches, same.isPresent());
        }
        return Schema.createUnion(branches);
    }

    /** A union cannot have a type twice, unless that has a name. So a second decimal is a fixed, and a second kind of long has no place. */
    private static void place(Schema wanted, String fullName, List<Schema> branches, boolean typeIsTaken) {
        Optional<Schema> promoted = branches.stream()
                .filter(branch -> holds(wanted, branch) && (!typeIsTaken || branch.getType() == wanted.getType()))
                .findFirst();
        if (promoted.isPresent()) {
            branches.set(branches.indexOf(promoted.get()), wanted);
        } else if (!typeIsTaken) {
            branches.add(wanted);
        } else if (wanted.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
            Schema fixed = decimal.addToSchema(Schema.createFixed(
                    fullName + "_" + decimal.getPrecision() + "_" + decimal.getScale(), null, null, DECIMAL_BYTES));
            if (!branches.contains(fixed)) {
                branches.add(fixed);
            }
        }
    }

    /** Whether a reader with the first schema reads every value of the second as it was meant. */
    private static boolean holds(Schema wider, Schema other) {
        if (wider.getLogicalType() instanceof LogicalTypes.Decimal wide
                && other.getLogicalType() instanceof LogicalTypes.Decimal narrow) {
            return wider.getType() == other.getType()
                    && wide.getScale() == narrow.getScale()
                    && wide.getPrecision() >= narrow.getPrecision();
        }
        return wider.equals(other)
                || (!wider.hasProps()
                        && !other.hasProps()
                        && Set.of(
                                        List.of(Schema.Type.LONG, Schema.Type.INT),
                                        List.of(Schema.Type.DOUBLE, Schema.Type.FLOAT))
                                .contains(List.of(wider.getType(), other.getType())));
    }

    private Schema plain(DataType type, String fullName, Optional<Schema> old) {
        Schema none = Schema.create(Schema.Type.NULL);
        if (type instanceof StructType struct) {
            return record(struct, fullName, old.map(Schema::getFields).orElse(List.of()));
        }
        if (type instanceof ArrayType array) {
            return Schema.createArray(optional(
                    array.elementType(),
                    fullName + "_item",
                    old.map(Schema::getElementType).orElse(none)));
        }
        if (type instanceof MapType map) {
            return Schema.createMap(optional(
                    map.valueType(),
                    fullName + "_value",
                    old.map(Schema::getValueType).orElse(none)));
        }
        return type instanceof DecimalType decimal
                ? LogicalTypes.decimal(decimal.precision(), decimal.scale())
                        .addToSchema(Schema.create(Schema.Type.BYTES))
                : scalar(type);
    }

    private Schema scalar(DataType type) {
        return switch (type.typeName()) {
            case "boolean" -> Schema.create(Schema.Type.BOOLEAN);
            case "byte", "short", "integer" -> Schema.create(ofKeys ? Schema.Type.LONG : Schema.Type.INT);
            case "long" -> Schema.create(Schema.Type.LONG);
            case "float" -> Schema.create(Schema.Type.FLOAT);
            case "double" -> Schema.create(Schema.Type.DOUBLE);
            case "binary" -> Schema.create(Schema.Type.BYTES);
            case "date" -> LogicalTypes.date().addToSchema(Schema.create(Schema.Type.INT));
            case "timestamp" -> LogicalTypes.timestampMicros().addToSchema(Schema.create(Schema.Type.LONG));
            case "timestamp_ntz" -> LogicalTypes.localTimestampMicros().addToSchema(Schema.create(Schema.Type.LONG));
            default -> Schema.create(Schema.Type.STRING);
        };
    }
}
