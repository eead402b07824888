package dev.weir.images;

import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.Credential;
import com.google.cloud.tools.jib.api.CredentialRetriever;
import com.google.cloud.tools.jib.api.ImageReference;
import com.google.cloud.tools.jib.api.InvalidImageReferenceException;
import com.google.cloud.tools.jib.api.RegistryException;
import com.google.cloud.tools.jib.api.RegistryImage;
import com.google.cloud.tools.jib.event.EventHandlers;
import com.google.cloud.tools.jib.frontend.CredentialRetrieverFactory;
import com.google.cloud.tools.jib.hash.Digests;
import com.google.cloud.tools.jib.http.FailoverHttpClient;
import com.google.cloud.tools.jib.image.json.V22ManifestListTemplate;
import com.google.cloud.tools.jib.image.json.V22ManifestTemplate;
import com.google.cloud.tools.jib.registry.ManifestAndDigest;
import com.google.cloud.tools.jib.registry.RegistryClient;
import com.google.cloud.tools.jib.registry.credentials.CredentialRetrievalException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Connects to registries with the credentials that Docker, Podman or a credential helper has stored.
 *
 * @param insecure whether plain HTTP and untrusted certificates are allowed
 */
record Registries(boolean insecure) {
    RegistryImage image(String name) throws InvalidImageReferenceException {
        RegistryImage image = RegistryImage.named(name);
        loginsFor(ImageReference.parse(name)).forEach(image::addCredentialRetriever);
        return image;
    }

    Containerizer configure(Containerizer destination) {
        if (insecure) {
            System.setProperty("sendCredentialsOverHttp", "true");
        }
        return destination.setAllowInsecureRegistries(insecure).setToolName("weir");
    }

    /** Pushes a manifest list of the images NAME-ARCHITECTURE. Jib's own list would give every architecture the same layers. */
    void pushList(String name, List<String> architectures)
            throws IOException, RegistryException, InvalidImageReferenceException, CredentialRetrievalException {
        ImageReference image = ImageReference.parse(name);
        String tag = image.getTag().orElseThrow();
        var http = new FailoverHttpClient(insecure, insecure, event -> {});
        try {
            RegistryClient registry = logIn(image, http);
            var list = new V22ManifestListTemplate();
            for (String architecture : architectures) {
                ManifestAndDigest<V22ManifestTemplate> pushed =
                        registry.pullManifest(tag + "-" + architecture, V22ManifestTemplate.class);
                var entry = new V22ManifestListTemplate.ManifestDescriptorTemplate();
                entry.setMediaType(V22ManifestTemplate.MANIFEST_MEDIA_TYPE);
                entry.setDigest(pushed.getDigest().toString());
                entry.setSize(Digests.computeDigest(pushed.getManifest()).getSize());
                entry.setPlatform(architecture, "linux");
                list.addManifest(entry);
            }
            registry.pushManifest(list, tag);
        } finally {
            http.shutDown();
        }
    }

    private static RegistryClient logIn(ImageReference image, FailoverHttpClient http)
            throws IOException, RegistryException, CredentialRetrievalException {
        Optional<Credential> login = Optional.empty();
        for (CredentialRetriever source : loginsFor(image)) {
            login = login.isPresent() ? login : source.retrieve();
        }
        RegistryClient registry = RegistryClient.factory(
                        EventHandlers.NONE, image.getRegistry(), image.getRepository(), http)
                .setCredential(login.orElse(null))
                .newRegistryClient();
        if (!registry.doPushBearerAuth()
                && login.filter(found -> !found.isOAuth2RefreshToken()).isPresent()) {
            registry.configureBasicAuth();
        }
        return registry;
    }

    private static List<CredentialRetriever> loginsFor(ImageReference image) {
        CredentialRetrieverFactory logins = CredentialRetrieverFactory.forImage(image, event -> {});
        Map<String, String> environment = System.getenv();
        String home = System.getProperty("user.home");
        return List.of(
                logins.dockerConfig(
                        Path.of(environment.getOrDefault("DOCKER_CONFIG", home + "/.docker"), "config.json")),
                logins.dockerConfig(Path.of(
                        environment.getOrDefault("XDG_RUNTIME_DIR", home + "/.config"), "containers/auth.json")),
                logins.wellKnownCredentialHelpers());
    }
}
