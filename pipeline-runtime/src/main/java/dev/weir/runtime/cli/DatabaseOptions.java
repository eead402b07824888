package dev.weir.runtime.cli;

import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.secret.Secrets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options by which an audit finds a replica's source. */
final class DatabaseOptions {
    private static final String SCHEME = "jdbc:postgresql://";

    @Option(
            names = "--database",
            paramLabel = "URL",
            description =
                    "Compares the table with its source table in this PostgreSQL database instead, such as jdbc:postgresql://db:5432/shop?user=auditor. The password comes from --database-secret, or from PGPASSWORD.")
    private @Nullable String url;

    @Option(
            names = "--database-secret",
            paramLabel = "SECRET",
            description = "Holds the username and password for --database.")
    private @Nullable String secret;

    /** Returns the JDBC URL, or nothing without {@code --database}. */
    Optional<String> url() {
        if (url == null && secret != null) {
            throw new InvalidInputException("--database-secret needs --database; give the database's URL too.");
        }
        if (secret != null && !secret.matches("[a-z0-9][-a-z0-9.]*")) {
            throw new InvalidInputException("--database-secret must be the name of a Secret, in lower case.");
        }
        return Optional.ofNullable(url)
                .map(given -> given.replaceFirst("^postgres(ql)?://", SCHEME))
                .map(DatabaseOptions::checked);
    }

    private static String checked(String url) {
        if (!url.startsWith(SCHEME)) {
            throw new InvalidInputException(
                    "--database must start with " + SCHEME + ", as only PostgreSQL can be audited.");
        }
        Matcher user = Pattern.compile("(?s)" + SCHEME + "([^/@]*)@(.*)").matcher(url);
        if (url.matches("(?is).*[?&]\\w*password=.*")
                || (user.matches() && user.group(1).contains(":"))) {
            throw new InvalidInputException(
                    "--database has a password, which every list of processes would show. Take it out, and set PGPASSWORD or give --database-secret.");
        }
        return user.matches()
                ? SCHEME + user.group(2) + (url.contains("?") ? "&" : "?") + "user=" + user.group(1)
                : url;
    }

    Optional<String> secret() {
        return Optional.ofNullable(secret);
    }

    /** Returns these options as arguments for an audit in a pod. */
    List<String> arguments() {
        return Stream.concat(
                        url().map("--database="::concat).stream(), secret().map("--database-secret="::concat).stream())
                .toList();
    }

    Map<String, String> login(Secrets secrets) {
        Map<String, String> login = new HashMap<>();
        Map.of("user", "PGUSER", "password", "PGPASSWORD")
                .forEach((setting, variable) ->
                        Optional.ofNullable(System.getenv(variable)).ifPresent(value -> login.put(setting, value)));
        secret().map(secrets::credentials)
                .ifPresent(user -> login.putAll(Map.of("user", user.username(), "password", user.password())));
        return login;
    }
}
