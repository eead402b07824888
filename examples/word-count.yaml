# Counts words in 10 second windows that slide by 5. A row is written once, when the watermark closes its window.
apiVersion: weir.dev/v1alpha1
kind: StreamPipeline
metadata:
  name: word-count
spec:
  source:
    kafka:
      bootstrapServers: kafka:9092
      topic: sentences
    schema: ts timestamp, content string
  mode: aggregate
  watermark:
    column: ts
    delay: 5s
  transform:
    select: ["explode(split(content, ' ')) AS word"]
  aggregate:
    window: {size: 10s, slide: 5s}
    groupBy: [word]
    metrics: ["count(*) AS count"]
    emit: final
  sink:
    parquet:
      path: word-count
