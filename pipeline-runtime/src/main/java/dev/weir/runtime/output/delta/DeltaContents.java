package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.sink.Contents;
import java.util.List;

/** One version of a Delta table, for an audit. */
final class DeltaContents {
    private DeltaContents() {}

    /** A file that the log names and the directory lacks shows as missing rows. */
    static Contents of(String location, long version, boolean keyed, Contents.Request request) {
        request.spark().conf().set("spark.sql.files.ignoreMissingFiles", true);
        return new Contents(
                () -> version < 0
                        ? request.none()
                        : Contents.json(request.spark()
                                .read()
                                .format("delta")
                                .option("versionAsOf", version)
                                .load(location)),
                keyed,
                true,
                List.of());
    }
}
