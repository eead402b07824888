package dev.weir.images;

import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.Jib;
import com.google.cloud.tools.jib.api.JibContainerBuilder;
import com.google.cloud.tools.jib.api.RegistryImage;
import com.google.cloud.tools.jib.api.TarImage;
import com.google.cloud.tools.jib.api.buildplan.Platform;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Builds one image. Jib caches the layers of the base image and of Weir between builds. */
record ImageBuild(Dockerfile dockerfile, Optional<String> base, Registries registries, Path scratch) {
    private static final String ARCHIVE = "tar:";

    void push(String name, List<String> architectures) throws Exception {
        for (String architecture : architectures) {
            RegistryImage target = registries.image(name + "-" + architecture);
            complete(name, architecture).containerize(cached(Containerizer.to(target)));
        }
        registries.pushList(name, architectures);
        System.out.println("Pushed " + name + " for " + String.join(" and ", architectures) + ".");
    }

    void save(String name, String architecture, Path archive) throws Exception {
        complete(name, architecture)
                .containerize(cached(Containerizer.to(TarImage.at(archive).named(name))));
        System.out.println("Built " + name + " for " + architecture + ".");
    }

    private JibContainerBuilder complete(String name, String architecture) throws Exception {
        System.out.println("Building " + name + " for " + architecture + ".");
        String from = base.orElseGet(dockerfile::defaultBase);
        JibContainerBuilder image = dockerfile
                .applyTo(
                        from.startsWith(ARCHIVE)
                                ? Jib.from(TarImage.at(Path.of(from.substring(ARCHIVE.length()))))
                                : Jib.from(registries.image(from)))
                .setPlatforms(Set.of(new Platform(architecture, "linux")));
        if (dockerfile.command().isPresent()) {
            Path folder = Files.createTempDirectory(scratch, architecture);
            Path plain = folder.resolve("plain.tar");
            image.containerize(cached(Containerizer.to(TarImage.at(plain).named(name))));
            try {
                image.addFileEntriesLayer(
                        new Sandbox(folder).run(plain, dockerfile.command().get()));
            } catch (IOException e) {
                System.out.println(
                        "  It gets no start-up archive, so its drivers start more slowly. Making one takes Linux, user namespaces and an "
                                + architecture + " processor or its emulation: "
                                + String.valueOf(e.getMessage())
                                        .lines()
                                        .findFirst()
                                        .orElse(""));
            }
        }
        return image;
    }

    private Containerizer cached(Containerizer destination) {
        Path cache = Path.of(
                System.getenv().getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache"),
                "weir/images");
        return registries.configure(destination).setBaseImageLayersCache(cache).setApplicationLayersCache(cache);
    }
}
