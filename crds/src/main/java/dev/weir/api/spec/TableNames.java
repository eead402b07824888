package dev.weir.api.spec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;

/** The one rule that makes a name fit a sink. Names come from data, so the result has only characters that mean nothing in SQL or in a path. */
public final class TableNames {
    public static final String PLACEHOLDER = "{table}";

    /** The limit of a name in PostgreSQL, which has the strictest. */
    private static final int MAX_FITTED_LENGTH = 63;

    private static final int HASH_LENGTH = 12;

    /** The limit of a topic's name. */
    private static final int MAX_LENGTH = 249;

    /** Control characters, and what stands for bytes that are no text. */
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cs}\\p{IsNoncharacter_Code_Point}\\uFFFD]");

    /** No table can have this name. The checkpoint of {@code route.by}, and the dead letters of the records that fit no table, are kept under it. */
    public static final String NONE = "";

    /** The least room that a sink's {@code table} must leave for a name. */
    public static final int MIN_ROOM = 2 * HASH_LENGTH;

    private TableNames() {}

    /** Why a text from a record cannot be a name, if it cannot. */
    public static Optional<String> flawIn(String name) {
        if (name.isBlank() || name.length() > MAX_LENGTH) {
            return Optional.of(name.isBlank() ? "an empty name" : "a name of more than " + MAX_LENGTH + " characters");
        }
        return Optional.of("a name that is not printable text")
                .filter(any -> UNPRINTABLE.matcher(name).find());
    }

    /** What stands for {@code {table}} in this sink. */
    public static String fit(String name, SinkSpec sink) {
        String plain = plain(name);
        // With no schema, PostgreSQL would find its own catalog's table of such a name.
        boolean reserved = sink.jdbc() != null && (plain.startsWith("pg_") || plain.equals("weir_offsets"));
        return shortened(reserved ? "_" + plain : plain, name, roomIn(sink));
    }

    /** A word for {@code {table}} that no other name gives. */
    public static String alternativeFor(String name, SinkSpec sink) {
        return fit(name + "_" + hashOf(name).substring(0, 4), sink);
    }

    /** The most characters that may stand for {@code {table}}. */
    public static int roomIn(SinkSpec sink) {
        if (sink.jdbc() == null) {
            return MAX_FITTED_LENGTH;
        }
        List<String> names = sink.jdbc().names();
        return MAX_FITTED_LENGTH
                - names.get(names.size() - 1).replace(PLACEHOLDER, "").getBytes(UTF_8).length;
    }

    /** The name of a table's folders on the volume and in a backup. Two names never share one. It is stored, so the rule must not change. */
    public static String folderOf(String name) {
        if (name.equals(NONE)) {
            return "no-table";
        }
        String fitted = shortened(plain(name), name, MAX_FITTED_LENGTH);
        return plain(name).equals(name) && name.length() <= MAX_FITTED_LENGTH ? name : fitted + "-" + hashOf(name);
    }

    private static String plain(String name) {
        var plain = new StringBuilder();
        name.toLowerCase(Locale.ROOT).codePoints().forEach(each -> {
            if (each > 0x7F) {
                plain.append('u').append(Integer.toHexString(each));
            } else {
                plain.append(Character.isLetterOrDigit(each) ? (char) each : '_');
            }
        });
        return plain.toString();
    }

    private static String shortened(String plain, String name, int room) {
        return plain.length() <= room ? plain : plain.substring(0, room - HASH_LENGTH - 1) + "_" + hashOf(name);
    }

    private static String hashOf(String name) {
        return UUID.nameUUIDFromBytes(name.getBytes(UTF_8))
                .toString()
                .replace("-", "")
                .substring(0, HASH_LENGTH);
    }
}
