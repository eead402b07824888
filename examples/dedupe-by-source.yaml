# A key of two fields: the same id from two sources is two records.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: dedupe-by-source
spec:
  source:
    kafka:
      bootstrapServers: kafka:9092
      topic: readings
    schema: id long, source string, eventTime timestamp
  mode: dedupe
  watermark:
    column: eventTime
    delay: 10m
  dedupe:
    keys: [id, source]
  sink:
    parquet:
      path: readings
