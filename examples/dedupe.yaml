# Writes each eventId once, across restarts. A key is forgotten as the watermark passes it, so state stays level.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: dedupe
spec:
  source:
    kafka:
      bootstrapServers: kafka:9092
      topic: events
    schema: eventId string, restaurant string, amount decimal(10,2), eventTime timestamp
  mode: dedupe
  watermark:
    column: eventTime
    delay: 10m
  dedupe:
    keys: [eventId]
  sink:
    parquet:
      path: events
