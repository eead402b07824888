package dev.weir.runtime;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.cli.audit.DatabaseAudit;
import dev.weir.runtime.cli.preview.Preview;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.table.Connector;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.weir.runtime");
    private static final List<String> LAYERS = List.of("common", "spark", "input", "query", "output", "engine", "cli");

    @Test
    void theRuntimeNeedsNeitherKubernetesNorTheOperator() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("io.fabric8..", "dev.weir.operator..")
                .check(CLASSES);
    }

    @Test
    void onlyOnePackageKnowsSparksStreamingInternals() {
        noClasses()
                .that()
                .resideOutsideOfPackage("dev.weir.runtime.spark..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.apache.spark.sql.execution.streaming..")
                .check(CLASSES);
    }

    @Test
    void aLayerUsesOnlyThoseBeforeIt() {
        var architecture = layeredArchitecture().consideringOnlyDependenciesInLayers();
        for (String layer : LAYERS) {
            architecture = architecture.layer(layer).definedBy("dev.weir.runtime." + layer + "..");
        }
        architecture = architecture.whereLayer(LAYERS.get(0)).mayNotAccessAnyLayer();
        for (int index = 1; index < LAYERS.size(); index++) {
            architecture = architecture
                    .whereLayer(LAYERS.get(index))
                    .mayOnlyAccessLayers(LAYERS.subList(0, index).toArray(String[]::new));
        }
        architecture.ensureAllClassesAreContainedInArchitecture().check(CLASSES);
    }

    @Test
    void onlyTheListOfConnectorsKnowsAConnector() {
        // A preview prints its rows whatever the spec's sink is, and an audit reads a replica's source as it would a
        // sink's table.
        assertUsedOnlyBy(
                Connector.class,
                Connectors.class,
                Map.of(
                        "console",
                        List.of(Preview.class.getPackageName()),
                        "jdbc",
                        List.of(DatabaseAudit.class.getPackageName())));
    }

    @Test
    void theOutputReadsThePlanAndNotTheSpec() {
        noClasses()
                .that()
                .resideInAPackage("dev.weir.runtime.output..")
                .and()
                .doNotBelongToAnyOf(Connectors.class)
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(PipelineSpec.class, Pipeline.class)
                .check(CLASSES);
    }

    @Test
    void theInputAndTheQueryKnowNothingOfTheSink() {
        noClasses()
                .that()
                .resideInAnyPackage("dev.weir.runtime.input..", "dev.weir.runtime.query..")
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(SinkSpec.class)
                .check(CLASSES);
    }

    @Test
    void onlyTheListOfFormatsKnowsAFormat() {
        // Any format may read JSON tokens or trees.
        assertUsedOnlyBy(Format.class, Formats.class, Map.of("json", List.of("..input.format.*")));
    }

    /** Each implementation has a package to itself, which only the list and the named exceptions may use. */
    private static void assertUsedOnlyBy(Class<?> contract, Class<?> list, Map<String, List<String>> exceptions) {
        List<JavaPackage> homes = CLASSES.get(contract).getAllSubclasses().stream()
                .filter(JavaClass::isTopLevelClass)
                .map(JavaClass::getPackage)
                .toList();
        assertThat(homes).hasSizeGreaterThan(3).doesNotHaveDuplicates();
        for (JavaPackage home : homes) {
            String[] allowed = Stream.concat(
                            Stream.of(home.getName()),
                            exceptions.getOrDefault(home.getRelativeName(), List.of()).stream())
                    .toArray(String[]::new);
            noClasses()
                    .that()
                    .resideOutsideOfPackages(allowed)
                    .and()
                    .doNotBelongToAnyOf(list)
                    .should()
                    .dependOnClassesThat()
                    .resideInAPackage(home.getName())
                    .check(CLASSES);
        }
    }

    @Test
    void packagesDependOneWay() {
        slices().matching("dev.weir.runtime.(**)").should().beFreeOfCycles().check(CLASSES);
    }
}
