# Keeps a Delta table equal to a database table, from Debezium's changes. The messages bring the schema and the keys.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: accounts
spec:
  source:
    kafka: {bootstrapServers: "kafka:9092", topic: shop.public.accounts}
    envelope: debezium
  mode: upsert
  sink: {delta: {path: accounts}}
