package dev.weir.runtime.output.store;

import com.amazonaws.auth.AWSCredentials;
import com.amazonaws.auth.AWSCredentialsProvider;
import com.amazonaws.auth.BasicAWSCredentials;
import com.amazonaws.auth.BasicSessionCredentials;
import dev.weir.runtime.common.secret.Secrets;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;

/** Reads the keys from their Secret for each request, so that Spark's settings never hold them. */
public final class SecretCredentials implements AWSCredentialsProvider {
    static final String DIRECTORY = "weir.s3.secrets";
    static final String NAME = "weir.s3.credentials";

    private final Secrets secrets;
    private final String name;

    /** S3A calls this by reflection. */
    public SecretCredentials(URI bucket, Configuration settings) {
        this.secrets = new Secrets(settings.getRaw(DIRECTORY));
        this.name = settings.getRaw(NAME);
    }

    @Override
    public AWSCredentials getCredentials() {
        String id = secrets.read(name, "AWS_ACCESS_KEY_ID");
        String key = secrets.read(name, "AWS_SECRET_ACCESS_KEY");
        return secrets.find(name, "AWS_SESSION_TOKEN")
                .<AWSCredentials>map(token -> new BasicSessionCredentials(id, key, token))
                .orElseGet(() -> new BasicAWSCredentials(id, key));
    }

    @Override
    public void refresh() {}
}
