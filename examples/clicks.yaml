# An Iceberg table that needs no catalog, in one partition for each day. docs/tables.md shows the catalogs.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: clicks
spec:
  source:
    kafka:
      bootstrapServers: kafka:9092
      topic: clicks
    schema: visitor string, page string, clicked_at timestamp
  sink:
    iceberg:
      path: clicks
      partitionBy: [day(clicked_at)]
  upkeep:
    retain: 2h
