package dev.weir.runtime.output.fit;

import java.io.Serializable;

/** Converts a value to another type, or throws if the value would change. It is never called with null. */
public interface Conversion extends Serializable {
    Conversion NONE = Identity.INSTANCE;

    /** This is an enum so that it is still {@link #NONE} after it has been serialized to a task. */
    enum Identity implements Conversion {
        INSTANCE;

        @Override
        public Object apply(Object value) {
            return value;
        }
    }

    Object apply(Object value) throws CoercionException;

    static Conversion chain(Conversion... steps) {
        return given -> {
            Object value = given;
            for (Conversion step : steps) {
                value = step.apply(value);
            }
            return value;
        };
    }
}
