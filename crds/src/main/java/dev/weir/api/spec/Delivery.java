package dev.weir.api.spec;

public enum Delivery {
    EXACTLY_ONCE,
    AT_LEAST_ONCE,
    AT_MOST_ONCE
}
