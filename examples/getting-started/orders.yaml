# Prints each order in the driver's log.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: orders
spec:
  source:
    kafka: {bootstrapServers: "kafka:9092", topic: orders}
    schema: id long, city string, amount decimal(10,2)
  transform:
    onError: deadLetter
  sink:
    console: {}
