# Every order once, and after a restart only what is new.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: orders
spec:
  source:
    kafka:
      bootstrapServers: kafka:9092
      topic: food-orders
      startAt: earliest
      consumerGroup: food_orders_consumer_group
    schema: order_id long, customer string, amount decimal(10,2), created_at timestamp
  transform:
    select: ["*", "to_date(created_at) AS date"]
  sink:
    parquet:
      path: orders
      partitionBy: [date]
  trigger:
    interval: 5s
    maxRecords: 1000
