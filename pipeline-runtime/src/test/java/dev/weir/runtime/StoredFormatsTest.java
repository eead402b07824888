package dev.weir.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.weir.api.Json;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;
import org.junit.jupiter.api.Test;

/**
 * Jackson names stored fields after record components and enum constants, so a rename in Java would make old files unreadable. Each line of
 * {@code stored-formats.txt} lists the names in one released format.
 */
class StoredFormatsTest {
    @Test
    void everyReleasedFormatStillHasAllOfItsNames() throws IOException {
        List<Set<String>> today = formats();

        assertThat(IOUtils.resourceToString("/stored-formats.txt", UTF_8).lines())
                .isNotEmpty()
                .allSatisfy(line -> {
                    List<String> released = List.of(line.split(" "));
                    Set<String> closest = Collections.max(
                            today,
                            Comparator.comparingLong(names ->
                                    released.stream().filter(names::contains).count()));
                    assertThat(closest).containsAll(released);
                });
    }

    static List<Set<String>> formats() {
        return new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests()).importPackages("dev.weir.runtime").stream()
                        .flatMap(type -> type.getFields().stream())
                        .filter(field -> field.getRawType().isEquivalentTo(StoredFormat.class))
                        .map(field ->
                                ((ParameterizedType) field.reflect().getGenericType()).getActualTypeArguments()[0])
                        .<Set<String>>map(type -> namesIn("", type).collect(Collectors.toCollection(TreeSet::new)))
                        .toList();
    }

    private static Stream<String> namesIn(String path, Type type) {
        if (type instanceof ParameterizedType container) {
            return Arrays.stream(container.getActualTypeArguments()).flatMap(element -> namesIn(path, element));
        }
        Class<?> plain = (Class<?>) type;
        if (plain.isEnum()) {
            return Arrays.stream(plain.getEnumConstants())
                    .map(constant ->
                            path + "=" + Json.MAPPER.valueToTree(constant).asText());
        }
        return !plain.isRecord()
                ? Stream.empty()
                : Arrays.stream(plain.getRecordComponents()).flatMap(component -> {
                    if (component.getAccessor().isAnnotationPresent(JsonUnwrapped.class)) {
                        return namesIn(path, component.getGenericType());
                    }
                    String name = path + "/"
                            + Optional.ofNullable(component.getAccessor().getAnnotation(JsonProperty.class))
                                    .map(JsonProperty::value)
                                    .filter(given -> !given.isEmpty())
                                    .orElse(component.getName());
                    return Stream.concat(Stream.of(name), namesIn(name, component.getGenericType()));
                });
    }
}
