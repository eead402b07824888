# The demo's broker. Build after `mvn package`, with this folder as the context.
ARG BASE=eclipse-temurin:17-jre
FROM ${BASE}

COPY target/lib /opt/kafka/lib

USER 10001:10001
