package dev.weir.e2e.local.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jdi.Bootstrap;
import com.sun.jdi.Method;
import com.sun.jdi.ReferenceType;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.Connector;
import com.sun.jdi.connect.ListeningConnector;
import com.sun.jdi.event.BreakpointEvent;
import com.sun.jdi.event.ClassPrepareEvent;
import com.sun.jdi.event.Event;
import com.sun.jdi.event.EventSet;
import com.sun.jdi.event.VMDeathEvent;
import com.sun.jdi.request.ClassPrepareRequest;
import com.sun.jdi.request.EventRequestManager;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Scratch;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;

/** Holds a driver process at an exact place by Java's debugger interface, so the product needs no hooks for its tests. */
public final class HeldDriver implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(3);

    private final Child driver;
    private final VirtualMachine machine;
    private EventSet held;
    private boolean finished;

    /** Starts the process, held before its first instruction. */
    public HeldDriver(List<String> weirRun) throws Exception {
        ListeningConnector socket = Bootstrap.virtualMachineManager().listeningConnectors().stream()
                .filter(connector -> connector.transport().name().equals("dt_socket"))
                .findFirst()
                .orElseThrow();
        Map<String, Connector.Argument> settings = socket.defaultArguments();
        String port = Integer.toString(Scratch.freePort());
        settings.get("localAddress").setValue("127.0.0.1");
        settings.get("port").setValue(port);
        settings.get("timeout").setValue(Long.toString(PATIENCE.toMillis()));
        socket.startListening(settings);
        try {
            List<String> command = new ArrayList<>(weirRun);
            command.add(1, "-agentlib:jdwp=transport=dt_socket,suspend=y,address=127.0.0.1:" + port);
            driver = Child.start(command);
            machine = socket.accept(settings);
        } finally {
            socket.stopListening(settings);
        }
        held = next();
    }

    /** Lets the process run until it next enters a method, given as {@code package.Class#name}, and holds it there. */
    public void runTo(String place) throws InterruptedException {
        String type = place.split("#")[0];
        String method = place.split("#")[1];
        EventRequestManager requests = machine.eventRequestManager();
        ClassPrepareRequest loading = requests.createClassPrepareRequest();
        loading.addClassFilter(type);
        loading.enable();
        machine.classesByName(type).stream()
                .filter(ReferenceType::isPrepared)
                .forEach(loaded -> breakAt(loaded, method));
        do {
            held.resume();
            held = next();
            for (Event event : held) {
                if (event instanceof ClassPrepareEvent prepared) {
                    breakAt(prepared.referenceType(), method);
                }
            }
        } while (held.stream().noneMatch(BreakpointEvent.class::isInstance));
        requests.deleteEventRequest(loading);
        requests.deleteAllBreakpoints();
    }

    /** Lets the process run to its own end. */
    public Child.Result finish() {
        finished = true;
        machine.dispose();
        return driver.await();
    }

    /** What the process has printed so far. */
    public String out() {
        return driver.out();
    }

    /** Lets the process run for a time that was drawn at random. */
    public void runFor(Duration time) {
        held.resume();
        LockSupport.parkNanos(time.toNanos());
    }

    private void breakAt(ReferenceType type, String name) {
        List<Method> methods = type.methodsByName(name);
        assertThat(methods).as("%s#%s", type.name(), name).isNotEmpty();
        methods.stream()
                .filter(method -> !method.isAbstract())
                .forEach(method -> machine.eventRequestManager()
                        .createBreakpointRequest(method.location())
                        .enable());
    }

    private EventSet next() throws InterruptedException {
        EventSet events = machine.eventQueue().remove(PATIENCE.toMillis());
        assertThat(events != null && events.stream().noneMatch(VMDeathEvent.class::isInstance))
                .as(() -> "the driver should have reached the place:\n" + driver.err())
                .isTrue();
        return events;
    }

    /** Kills the process with SIGKILL, wherever it stands, unless it was let finish. */
    @Override
    public void close() {
        try (driver) {
            if (!finished) {
                assertThat(driver.kill().exitCode()).as(driver::err).isEqualTo(137);
            }
        }
    }
}
