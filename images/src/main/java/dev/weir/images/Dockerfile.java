package dev.weir.images;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.cloud.tools.jib.api.JibContainerBuilder;
import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A parsed Dockerfile, so that Docker and this tool build the same image. It supports only the instructions that Weir's own
 * files use.
 */
record Dockerfile(Path context, List<Instruction> instructions) {
    private static final Pattern VARIABLE = Pattern.compile("(\\w+)=(?:\"([^\"]*)\"|(\\S*))");

    record Instruction(String name, String argument) {}

    static Dockerfile in(Path context) throws IOException {
        return new Dockerfile(
                context,
                Files.readString(context.resolve("Dockerfile"))
                        .replace("\\\n", " ")
                        .lines()
                        .filter(line -> !line.isBlank() && !line.startsWith("#"))
                        .map(line -> line.split(" ", 2))
                        .map(words -> new Instruction(words[0], words[1].strip()))
                        .toList());
    }

    String defaultBase() {
        return argumentOf("ARG").orElseThrow().replace("BASE=", "");
    }

    /** The Dockerfile's one RUN command. The image must also work if that command is skipped. */
    Optional<String> command() {
        return argumentOf("RUN");
    }

    JibContainerBuilder applyTo(JibContainerBuilder image) throws IOException {
        for (Instruction instruction : instructions) {
            String argument = instruction.argument();
            switch (instruction.name()) {
                case "ARG", "FROM", "RUN" -> {}
                case "COPY" -> image.addFileEntriesLayer(copy(List.of(argument.split(" +"))));
                case "ENV" ->
                    VARIABLE.matcher(argument)
                            .results()
                            .forEach(variable -> image.addEnvironmentVariable(
                                    variable.group(1),
                                    variable.group(2) != null ? variable.group(2) : variable.group(3)));
                case "USER" -> image.setUser(argument);
                case "ENTRYPOINT" -> image.setEntrypoint(new ObjectMapper().readValue(argument, String[].class));
                default ->
                    throw new IOException(
                            context + "/Dockerfile uses " + instruction.name() + ", which weir images does not know");
            }
        }
        return image;
    }

    private FileEntriesLayer copy(List<String> words) throws IOException {
        Path source = context.resolve(words.get(words.size() - 2));
        String target = words.get(words.size() - 1);
        AbsoluteUnixPath place = AbsoluteUnixPath.get(target.endsWith("/") ? target + source.getFileName() : target);
        FileEntriesLayer.Builder layer = FileEntriesLayer.builder();
        return (words.get(0).startsWith("--chmod=")
                        ? layer.addEntry(
                                source,
                                place,
                                FilePermissions.fromOctalString(words.get(0).substring("--chmod=".length())))
                        : layer.addEntryRecursive(source, place))
                .build();
    }

    private Optional<String> argumentOf(String name) {
        return instructions.stream()
                .filter(each -> each.name().equals(name))
                .map(Instruction::argument)
                .findFirst();
    }
}
