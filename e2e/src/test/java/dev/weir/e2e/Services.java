package dev.weir.e2e;

import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.SchemaRegistryServer;
import dev.weir.e2e.services.Topics;
import java.util.Properties;
import java.util.UUID;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** The servers that all tests of a run share. They listen on loopback, or inside the cluster on the node's address. */
public final class Services implements BeforeAllCallback {
    public static final String HOST = System.getenv().getOrDefault("WEIR_NODE_IP", "127.0.0.1");

    private static KafkaBroker broker;
    private static SecureListeners secure;
    private static Topics topics;
    private static Database database;
    private static ObjectStore objectStore;
    private static RestCatalog restCatalog;
    private static SchemaRegistryServer registry;

    @Override
    public void beforeAll(ExtensionContext context) {
        start();
    }

    /** A fork runs each class as a run of its own, so the servers last as long as the JVM. */
    private static synchronized void start() {
        if (broker == null) {
            secure = new SecureListeners();
            Properties settings = secure.settings();
            settings.put("create.topic.policy.class.name", StrictTopicPolicy.class.getName());
            settings.put("authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer");
            settings.put("allow.everyone.if.no.acl.found", "true");
            settings.put("super.users", "User:ANONYMOUS");
            broker = KafkaBroker.start(HOST, settings);
            topics = new Topics(broker.bootstrapServers());
            Runtime.getRuntime().addShutdownHook(new Thread(Services::stop));
        }
    }

    public static KafkaBroker broker() {
        return broker;
    }

    public static SecureListeners secure() {
        return secure;
    }

    public static Topics topics() {
        return topics;
    }

    /** Started on first use. */
    public static synchronized Database database() {
        if (database == null) {
            database = new Database(HOST);
        }
        return database;
    }

    /** Started on first use. */
    public static synchronized ObjectStore objectStore() {
        if (objectStore == null) {
            objectStore = new ObjectStore(HOST);
        }
        return objectStore;
    }

    /** Started on first use. */
    public static synchronized RestCatalog restCatalog() {
        if (restCatalog == null) {
            restCatalog = new RestCatalog();
        }
        return restCatalog;
    }

    /** Started on first use. */
    public static synchronized SchemaRegistryServer registry() {
        if (registry == null) {
            registry = new SchemaRegistryServer();
        }
        return registry;
    }

    public static String uniqueName(String prefix) {
        return prefix + "-" + UUID.randomUUID().toString().substring(0, 8);
    }

    private static void stop() {
        topics.close();
        broker.close();
        if (registry != null) {
            registry.close();
        }
        if (restCatalog != null) {
            restCatalog.close();
        }
        if (objectStore != null) {
            objectStore.close();
        }
        if (database != null) {
            database.close();
        }
    }
}
