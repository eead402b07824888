package dev.weir.operator.model;

import dev.weir.api.status.DriverReport;

/** The result of polling a driver for its report. */
public sealed interface Poll {
    /** The driver has not responded yet, and is not overdue. */
    enum NoAnswerYet implements Poll {
        INSTANCE
    }

    record Answer(DriverReport report) implements Poll {}

    /** The driver has not responded for too long. */
    enum Unreachable implements Poll {
        INSTANCE
    }
}
