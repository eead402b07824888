package dev.weir.runtime.spark.expression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.JavaMethodCall;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.weir.runtime.spark.Trees;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Add;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.MakeDecimal;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.Utils;
import org.junit.jupiter.api.Test;
import scala.collection.IndexedSeq;
import scala.collection.Seq;

class StrictTest {
    @Test
    void everyExpressionThatReadsAnsiModeTakesItUnderAKnownName() {
        List<Class<?>> readers = new ClassFileImporter()
                .importPackagesOf(Expression.class).stream()
                        .filter(type -> type.getMethodCallsFromSelf().stream().anyMatch(StrictTest::readsAnsiMode))
                        // A Scala class has the defaults of its arguments in its companion object.
                        .<Class<?>>map(type -> Utils.classForName(type.getName().replaceAll("[$]$", ""), false, true))
                        .filter(Expression.class::isAssignableFrom)
                        .distinct()
                        .toList();

        assertThat(readers).contains(Cast.class, Add.class);
        assertThat(readers)
                .filteredOn(type -> Collections.disjoint(Trees.argumentNames(type), Strict.ANSI_ARGUMENTS))
                // Only the optimizer makes this one, and Strict works on analyzed expressions.
                .containsExactly(MakeDecimal.class);
    }

    private static boolean readsAnsiMode(JavaMethodCall call) {
        return call.getName().equals("fromSQLConf")
                || (call.getName().equals("ansiEnabled")
                        && call.getTargetOwner().getName().endsWith("Conf"));
    }

    @Test
    void anExpressionWhoseArgumentsHaveNoNamesIsRefused() {
        assertThatThrownBy(() -> Strict.of(new Nameless()))
                .isInstanceOf(IllegalStateException.class)
                .hasMessageContaining("have no names");
    }

    /** Has one boolean argument, and is not a case class. */
    private static final class Nameless extends Expression {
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
            return false;
        }

        @Override
        public boolean canEqual(Object other) {
            return false;
        }

        @Override
        public boolean nullable() {
            return false;
        }

        @Override
        public DataType dataType() {
            return DataTypes.BooleanType;
        }

        @Override
        public Object eval(InternalRow row) {
            return false;
        }

        @Override
        public ExprCode doGenCode(CodegenContext context, ExprCode result) {
            return result;
        }
    }
}
