package dev.weir.runtime.common.kafka;

import com.amazonaws.SdkClientException;
import com.amazonaws.auth.AWSCredentials;
import com.amazonaws.auth.AWSSessionCredentials;
import com.amazonaws.auth.DefaultAWSCredentialsProviderChain;
import dev.weir.login.AwsKeys;
import dev.weir.login.GivenAwsKeys;
import java.io.IOException;

/** The pod's AWS identity: from its environment, its service account or its node. The SDK renews keys that expire. */
public final class PodAwsKeys extends GivenAwsKeys {
    @Override
    protected AwsKeys keys() throws IOException {
        try {
            AWSCredentials found =
                    DefaultAWSCredentialsProviderChain.getInstance().getCredentials();
            return new AwsKeys(
                    found.getAWSAccessKeyId(),
                    found.getAWSSecretKey(),
                    found instanceof AWSSessionCredentials session ? session.getSessionToken() : null);
        } catch (SdkClientException e) {
            throw new IOException("the pod has no AWS identity: " + e.getMessage());
        }
    }
}
