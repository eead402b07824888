# Mirrors a whole database from Debezium's changes: each topic becomes an Iceberg table with a position of its own.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: store
spec:
  source:
    kafka: {bootstrapServers: "kafka:9092", topicPattern: 'store\.public\.(.+)'}
    envelope: debezium
  mode: upsert
  sink: {iceberg: {path: "store/{table}"}}
  tables:
    - {match: "audit_.*", mode: append}
    - {match: "tmp_.*", skip: true}
