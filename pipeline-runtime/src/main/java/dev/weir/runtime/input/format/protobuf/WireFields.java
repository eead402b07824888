package dev.weir.runtime.input.format.protobuf;

import static dev.weir.runtime.input.format.decoder.WireCursor.require;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import dev.weir.runtime.input.format.decoder.WireCursor;
import java.io.IOException;
import java.util.Arrays;

/**
 * Locates the fields in messages of one proto3 type. A value is a number's bits, or the {@link #range} of a length-delimited field.
 * Scanning throws at an unknown field, and at a field that would replace or merge with an earlier one.
 */
final class WireFields {
    private static final int TYPE_BITS = 3;
    private static final int MAX_TAG_LENGTH = 5;

    private final WireCursor in;
    private final boolean proto3;
    private final FieldDescriptor[] fields;
    private final int[] numbers;
    private final int[] wireTypes;
    private final int[] counts;
    private final long[][] values;
    private final boolean[] chosen;

    WireFields(Descriptor type, WireCursor in) {
        this.in = in;
        proto3 = type.getFile().toProto().getSyntax().equals("proto3");
        fields = type.getFields().toArray(FieldDescriptor[]::new);
        numbers = Arrays.stream(fields).mapToInt(FieldDescriptor::getNumber).toArray();
        wireTypes = Arrays.stream(fields)
                .mapToInt(field -> field.getLiteType().getWireType())
                .toArray();
        counts = new int[fields.length];
        values = new long[fields.length][1];
        chosen = new boolean[type.getOneofs().size()];
    }

    static long range(int from, int until) {
        return (long) from << Integer.SIZE | until;
    }

    /** Moves the cursor into a range, and returns its length. */
    static int enter(long range, WireCursor in) {
        in.moveTo((int) (range >>> Integer.SIZE), (int) range);
        return in.remaining();
    }

    void scan(long range) throws IOException {
        require(proto3);
        Arrays.fill(counts, 0);
        Arrays.fill(chosen, false);
        enter(range, in);
        for (int index = 0; in.remaining() > 0; ) {
            int start = in.position();
            long tag = in.varint();
            require(in.position() - start <= MAX_TAG_LENGTH);
            index = indexOf(tag >>> TYPE_BITS, index);
            int wireType = WireFormat.getTagWireType((int) tag);
            if (wireType == wireTypes[index]) {
                add(index);
            } else {
                require(wireType == WireFormat.WIRETYPE_LENGTH_DELIMITED && fields[index].isPackable());
                addPacked(index, (int) range);
            }
        }
    }

    boolean has(int index) {
        return counts[index] > 0;
    }

    /** Returns the value of a field that is not repeated, or 0 if it is absent. */
    long value(int index) {
        return has(index) ? values[index][0] : 0;
    }

    long[] values(int index) {
        return Arrays.copyOf(values[index], counts[index]);
    }

    /** Fields nearly always come in their order, so the search starts at the last one. */
    private int indexOf(long number, int last) throws IOException {
        for (int tried = 0, index = last; ; tried++, index = index + 1 < numbers.length ? index + 1 : 0) {
            require(tried < numbers.length);
            if (numbers[index] == number) {
                return index;
            }
        }
    }

    private void addPacked(int index, int endOfMessage) throws IOException {
        int from = in.skip(in.varint());
        in.moveTo(from, in.position());
        while (in.remaining() > 0) {
            add(index);
        }
        in.moveTo(in.position(), endOfMessage);
    }

    private void add(int index) throws IOException {
        FieldDescriptor field = fields[index];
        require(counts[index] == 0 || field.isRepeated());
        if (field.getContainingOneof() != null) {
            require(!chosen[field.getContainingOneof().getIndex()]);
            chosen[field.getContainingOneof().getIndex()] = true;
        }
        if (counts[index] == values[index].length) {
            values[index] = Arrays.copyOf(values[index], 2 * counts[index]);
        }
        values[index][counts[index]++] = switch (wireTypes[index]) {
            case WireFormat.WIRETYPE_VARINT -> in.varint();
            case WireFormat.WIRETYPE_FIXED32 -> in.littleEndian(Integer.BYTES);
            case WireFormat.WIRETYPE_FIXED64 -> in.littleEndian(Long.BYTES);
            default -> {
                require(wireTypes[index] == WireFormat.WIRETYPE_LENGTH_DELIMITED);
                yield range(in.skip(in.varint()), in.position());
            }
        };
    }
}
