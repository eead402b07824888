package dev.weir.api.status;

import com.fasterxml.jackson.databind.EnumNamingStrategies.UpperCamelCaseStrategy;
import com.fasterxml.jackson.databind.annotation.EnumNaming;

@EnumNaming(UpperCamelCaseStrategy.class)
public enum Phase {
    PENDING,
    STARTING,
    RUNNING,
    /** The pipeline has run before, and an external system that it needs is unavailable. */
    WAITING,
    IDLE,
    SUSPENDED,
    COMPLETED,
    FAILED
}
