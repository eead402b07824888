package dev.weir.api.spec;

import java.io.Serializable;

public record CheckSpec(String name, String require, OnFail onFail) implements Serializable {
    public enum OnFail {
        REJECT,
        COUNT,
        STOP
    }
}
