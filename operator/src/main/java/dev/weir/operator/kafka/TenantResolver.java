package dev.weir.operator.kafka;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.HostResolver;

/** Resolves a name as a pod of the tenant's namespace would, for the bootstrap servers and for those that they advertise. */
public record TenantResolver(String namespace, HostResolver dns) implements HostResolver {
    public TenantResolver(String namespace) {
        this(namespace, InetAddress::getAllByName);
    }

    @Override
    public InetAddress[] resolve(String host) throws UnknownHostException {
        List<InetAddress> usable = new ArrayList<>();
        for (InetAddress address : lookUp(host)) {
            // Such addresses would reach the operator's own pod or its node's metadata service.
            if (!address.isLoopbackAddress() && !address.isLinkLocalAddress() && !address.isAnyLocalAddress()) {
                // The address keeps the host name as it was given, because TLS must verify that name.
                usable.add(InetAddress.getByAddress(host, address.getAddress()));
            }
        }
        if (usable.isEmpty()) {
            throw new UnknownHostException(host + " is not an address that the operator may ask");
        }
        return usable.toArray(InetAddress[]::new);
    }

    private InetAddress[] lookUp(String host) throws UnknownHostException {
        if (host.matches("[0-9.]+|.*:.*|.*\\.")) {
            return dns.resolve(host);
        }
        try {
            return dns.resolve(host + "." + namespace + ".svc");
        } catch (UnknownHostException e) {
            if (!host.contains(".")) {
                throw e;
            }
            return dns.resolve(host);
        }
    }
}
