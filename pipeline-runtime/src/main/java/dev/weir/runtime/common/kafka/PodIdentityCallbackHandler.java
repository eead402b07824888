package dev.weir.runtime.common.kafka;

import com.amazonaws.SdkClientException;
import com.amazonaws.auth.AWSCredentials;
import com.amazonaws.auth.AWSSessionCredentials;
import com.amazonaws.auth.DefaultAWSCredentialsProviderChain;
import dev.weir.login.MskCallbackHandler;
import java.io.IOException;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/**
 * Logs in to MSK with the pod's AWS identity, from its environment, its service account or its node. The credentials come
 * from version 1 of the AWS SDK, which renews them, because S3A already brings that version's STS and HTTP clients.
 */
public final class PodIdentityCallbackHandler extends MskCallbackHandler {
    @Override
    protected AwsCredentials credentials() throws IOException {
        try {
            AWSCredentials found =
                    DefaultAWSCredentialsProviderChain.getInstance().getCredentials();
            return found instanceof AWSSessionCredentials session
                    ? AwsSessionCredentials.create(
                            found.getAWSAccessKeyId(), found.getAWSSecretKey(), session.getSessionToken())
                    : AwsBasicCredentials.create(found.getAWSAccessKeyId(), found.getAWSSecretKey());
        } catch (SdkClientException e) {
            throw new IOException("the pod has no AWS identity: " + e.getMessage());
        }
    }
}
