package dev.weir.runtime.input.times;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.schema.FieldPath;
import java.io.Serializable;
import java.util.List;

/** The zones of one field in one partition. */
public record Zones(FieldPath field, Partition partition, List<Zone> zones) implements Serializable {}
