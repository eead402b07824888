package dev.weir.runtime.spark.expression;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.TransformSpec;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.spark.Trees;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.UnresolvedFunction;
import org.apache.spark.sql.catalyst.expressions.AesDecrypt;
import org.apache.spark.sql.catalyst.expressions.AesEncrypt;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Md5;
import org.apache.spark.sql.catalyst.expressions.Sha1;
import org.apache.spark.sql.catalyst.expressions.Sha2;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.collection.IndexedSeq;
import scala.collection.Seq;

/** The expression {@code secret('name')}. A task reads the value, so it is in no plan and no generated code. */
public final class SecretValue extends Expression implements CodegenFallback, Serializable {
    public static final String FUNCTION = "secret";

    /** The functions whose result does not show their input. */
    private static final List<Class<?>> ONE_WAY =
            List.of(Sha2.class, Sha1.class, Md5.class, AesEncrypt.class, AesDecrypt.class);

    private final String name;
    private final TransformSpec.SecretKey source;
    private final Secrets secrets;
    private transient @Nullable UTF8String value;

    /** Stands in for an error whose message may quote a secret, or something computed from one. */
    static final class ConcealedException extends RuntimeException {
        private ConcealedException(String kind) {
            super(kind + "; the details are left out, as the expression reads a secret", null, false, false);
        }
    }

    private SecretValue(String name, TransformSpec.SecretKey source, Secrets secrets) {
        this.name = name;
        this.source = source;
        this.secrets = secrets;
    }

    /** Gives the session the function, for these names. */
    public static void register(SparkSession spark, Map<String, TransformSpec.SecretKey> known, Secrets secrets) {
        spark.sessionState()
                .functionRegistry()
                .createOrReplaceTempFunction(
                        FUNCTION,
                        arguments -> {
                            String name = requireKnown(nameIn(Trees.list(arguments)), known.keySet());
                            return new SecretValue(name, requireNonNull(known.get(name)), secrets);
                        },
                        "java_udf");
    }

    /** The secrets that parsed SQL asks for. Throws an {@link IllegalArgumentException} for a call that names none. */
    public static List<String> namesAskedBy(Column parsed) {
        return Trees.nodes(parsed.expr(), UnresolvedFunction.class)
                .filter(call -> call.nameParts().last().equalsIgnoreCase(FUNCTION))
                .map(call -> nameIn(Trees.list(call.arguments())))
                .toList();
    }

    public static boolean isAskedBy(Column parsed) {
        return !namesAskedBy(parsed).isEmpty();
    }

    private static String nameIn(List<Expression> arguments) {
        if (arguments.size() != 1
                || !(arguments.get(0) instanceof Literal text && text.dataType() instanceof StringType)) {
            throw new IllegalArgumentException("must give secret() one name in single quotes, as in secret('salt')");
        }
        return String.valueOf(text.value());
    }

    /** Throws an {@link IllegalArgumentException} if the name is none of these. */
    public static String requireKnown(String name, Set<String> known) {
        if (!known.contains(name)) {
            throw new IllegalArgumentException("reads the secret " + name + ", which spec.transform.secrets lacks; add "
                    + name + ": {name: SECRET, key: KEY} there"
                    + Suggestions.nearest(name, known)
                            .map(near -> ", or write " + near)
                            .orElse(""));
        }
        return name;
    }

    /** Whether the plan computes a text in which a secret can be read, and keeps it in a column or in an aggregate's state. */
    public static boolean isExposedBy(Dataset<Row> rows) {
        return Trees.expressions(Trees.planOf(rows))
                .flatMap(whole -> Stream.concat(
                        Stream.of(whole),
                        Trees.nodes(whole, AggregateFunction.class)
                                .flatMap(function -> Trees.list(function.children()).stream())))
                .anyMatch(SecretValue::exposes);
    }

    private static boolean exposes(Expression node) {
        return node instanceof SecretValue
                || (Trees.list(node.children()).stream().anyMatch(SecretValue::exposes)
                        && ONE_WAY.stream().noneMatch(type -> type.isInstance(node))
                        && node.dataType()
                                .existsRecursively(type -> type instanceof StringType || type instanceof BinaryType));
    }

    /** The names of the secrets that an analyzed expression reads. */
    public static Stream<String> namesIn(Column value) {
        return Trees.nodes(value.expr(), SecretValue.class).map(secret -> secret.name);
    }

    /** What to throw for an error of the expression. A message that quotes a value cannot be cleaned, as SQL may have changed the secret. */
    static RuntimeException concealed(Expression failed, Exception error) {
        if (Trees.nodes(failed).noneMatch(SecretValue.class::isInstance)) {
            return ExceptionUtils.asRuntimeException(error);
        }
        return Failure.find(error, Failure.class)
                .<RuntimeException>map(unreadable -> unreadable)
                .orElseGet(() -> new ConcealedException(RowTest.kindOf(error)));
    }

    @Override
    public Object eval(InternalRow row) {
        if (value == null) {
            value = UTF8String.fromString(secrets.read(source.name(), source.key()));
        }
        return value;
    }

    @Override
    public ExprCode doGenCode(CodegenContext context, ExprCode result) {
        return CodegenFallback.super.doGenCode(context, result);
    }

    @Override
    public boolean nullable() {
        return false;
    }

    @Override
    public DataType dataType() {
        return DataTypes.StringType;
    }

    @Override
    public String sql() {
        return FUNCTION + "(" + Literal.create(name, DataTypes.StringType).sql() + ")";
    }

    @Override
    public String toString() {
        return sql();
    }

    @Override
    public Seq<Expression> children() {
        return Trees.seq(List.of());
    }

    @Override
    public Expression withNewChildrenInternal(IndexedSeq<Expression> children) {
        return this;
    }

    @Override
    public int productArity() {
        return 1;
    }

    @Override
    public Object productElement(int index) {
        return name;
    }

    @Override
    public boolean canEqual(Object other) {
        return other instanceof SecretValue;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof SecretValue that
                && name.equals(that.name)
                && source.equals(that.source)
                && secrets.equals(that.secrets);
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }
}
