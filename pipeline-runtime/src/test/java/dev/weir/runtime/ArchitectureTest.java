package dev.weir.runtime;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.assignableTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaCall;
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
import dev.weir.runtime.cli.testing.TestSuite;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.table.Connector;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkException;
import org.apache.spark.SparkThrowable;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.storage.StorageLevel;
import org.apache.spark.util.TaskCompletionListener;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.weir.runtime");
    private static final List<String> LAYERS = List.of("common", "spark", "input", "query", "output", "engine", "cli");

    private static final String[] MAY_USE_SPARKS_INTERNALS = {
        "dev.weir.runtime.spark..", "dev.weir.runtime.output.delta"
    };

    private static final DescribedPredicate<JavaClass> SPARKS_PUBLIC_API = resideInAnyPackage(
                    "org.apache.spark.api.java..",
                    "org.apache.spark.broadcast",
                    "org.apache.spark.sql",
                    "org.apache.spark.sql.api.java",
                    "org.apache.spark.sql.catalog",
                    "org.apache.spark.sql.expressions",
                    "org.apache.spark.sql.streaming",
                    "org.apache.spark.sql.types")
            .or(belongToAnyOf(
                    SparkConf.class,
                    SparkContext.class,
                    SparkException.class,
                    SparkThrowable.class,
                    TaskContext.class,
                    TaskCompletionListener.class,
                    RDD.class,
                    StorageLevel.class));

    /** The classes that hold a row's values. Every layer may use them, as converting each row would cost too much. */
    private static final DescribedPredicate<JavaClass> ROW_CONTAINERS = resideInAPackage(
                    "org.apache.spark.unsafe.types")
            .or(assignableTo(SpecializedGetters.class))
            .or(assignableTo(MapData.class));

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
    void onlyTheSparkLayerUsesSparksInternals() {
        DescribedPredicate<JavaClass> internal = resideInAPackage("org.apache.spark..")
                .and(not(SPARKS_PUBLIC_API))
                .and(not(ROW_CONTAINERS));
        // Public classes have ways in too, such as Column.expr and Dataset.queryExecution.
        DescribedPredicate<JavaCall<?>> reachesInternals = describe(
                "the target takes or returns Spark's internals",
                call -> call.getName().equals("internalCreateDataFrame")
                        || (call.getTargetOwner().getName().startsWith("org.apache.spark.")
                                && (internal.test(call.getTarget().getRawReturnType())
                                        || call.getTarget().getRawParameterTypes().stream()
                                                .anyMatch(internal))));
        noClasses()
                .that()
                .resideOutsideOfPackages(MAY_USE_SPARKS_INTERNALS)
                .should()
                .dependOnClassesThat(internal)
                .orShould()
                .callCodeUnitWhere(reachesInternals)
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
        // sink's table. A draft is the engine's own table. A pipeline's tests write to memory.
        assertUsedOnlyBy(
                Connector.class,
                Connectors.class,
                Map.of(
                        "console",
                        List.of(Preview.class.getPackageName()),
                        "memory",
                        List.of(TestSuite.class.getPackageName()),
                        "draft",
                        List.of("dev.weir.runtime.engine.."),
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
