package dev.weir.runtime.output.jdbc;

import java.io.IOException;
import java.sql.SQLException;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Writes rows in their order, within an open transaction. */
interface RowWriter {
    /** It keeps the row. The index is the row's place in its batch. */
    void add(UnsafeRow row, int index) throws SQLException, IOException;

    void flush() throws SQLException, IOException;
}
