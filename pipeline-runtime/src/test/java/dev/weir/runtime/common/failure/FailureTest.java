package dev.weir.runtime.common.failure;

import static org.assertj.core.api.Assertions.assertThat;

import com.amazonaws.services.s3.model.AmazonS3Exception;
import dev.weir.api.status.Reason;
import java.nio.file.AccessDeniedException;
import java.sql.SQLException;
import org.apache.hadoop.fs.s3a.UnknownStoreException;
import org.junit.jupiter.api.Test;
import org.rocksdb.RocksDBException;

class FailureTest {
    @Test
    void theLibraryThatFailedDecidesTheReason() {
        var denied = new AccessDeniedException("path");
        assertThat(reasonOf(denied)).isEqualTo(Reason.VOLUME_UNWRITABLE);
        assertThat(reasonOf(denied.initCause(new AmazonS3Exception("Forbidden"))))
                .isEqualTo(Reason.SINK_UNAVAILABLE);
        assertThat(reasonOf(new UnknownStoreException("s3a://bucket", "no such bucket")))
                .isEqualTo(Reason.SINK_UNAVAILABLE);
        assertThat(reasonOf(new RocksDBException("No space left on device"))).isEqualTo(Reason.VOLUME_FULL);
        assertThat(reasonOf(new SQLException("No space left on device"))).isEqualTo(Reason.QUERY_FAILED);
    }

    private static Reason reasonOf(Throwable cause) {
        return Failure.explain(new RuntimeException(cause)).reason();
    }
}
