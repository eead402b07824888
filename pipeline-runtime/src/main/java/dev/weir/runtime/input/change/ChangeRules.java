package dev.weir.runtime.input.change;

import dev.weir.runtime.spark.expression.RowTest;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the query needs of a record in upsert mode. Each set holds ordinals of the record's fields.
 *
 * @param key the fields that the output's keys are computed from
 * @param plainKey the fields that are output keys themselves, and so cannot be null
 * @param decisive the fields that decide which row a record changes, and how
 * @param outputs for each output column, the fields that it is computed from
 * @param deleteWhen throws if its expression fails
 * @param ownKeys whether the spec names the keys, so that they may differ from the message key
 * @param ignoresTombstones whether to skip a tombstone, which repeats a delete without its version, unless compaction may have
 *     removed that delete
 */
public record ChangeRules(
        BitSet key,
        BitSet plainKey,
        BitSet decisive,
        List<BitSet> outputs,
        @Nullable RowTest deleteWhen,
        boolean ownKeys,
        boolean ignoresTombstones)
        implements Serializable {}
