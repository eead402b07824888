# One refused spec for each rule: a change to `base`, the field that is blamed, and part of the message.
# The API server must refuse each too, unless it is marked `onlyWeir`; those are refused in the status instead.
base:
  source:
    kafka: {bootstrapServers: "kafka:9092", topic: orders}
    schema: id string, at timestamp
  sink:
    parquet: {path: orders}
anchors:
  - &watermark {column: at, delay: 1m}
  - &table {parquet: null, delta: {path: out}}
  - &lake {parquet: {path: "gs://lake/out"}}
  - &count ["count(*) AS n"]
  - &aggregate {window: {size: 1m}, metrics: *count}
  - &many {parquet: {path: 'out/{table}'}}
  - &keys {id: id}
  - &customers {jdbc: {url: "jdbc:postgresql://db/shop", table: customers}}
  - &registry {url: "http://registry:8081"}
cases:
  - {spec: {mode: Dedupe}, field: spec.mode, says: did you mean dedupe}
  - {spec: {triger: {}}, field: spec.triger, says: did you mean trigger}
  - {spec: {renamedFrom: orders}, field: spec.renamedFrom, says: "a namespace, a dot and a name"}
  - {spec: {source: {format: csv, schema: null}}, field: spec.source.schema, says: is required}
  - {spec: {source: {kafka: null, files: {path: in}, schema: null}}, field: spec.source.schema, says: is required}
  - {spec: {source: {format: protobuf}}, field: spec.source.protobuf, says: is required to read Protobuf}
  - {spec: {source: {format: protobuf, protobuf: {descriptor: AA==}}}, field: spec.source.protobuf, says: needs either registry}
  - {spec: {source: {format: csv, envelope: debezium}}, field: spec.source.envelope, says: needs the format json}
  - {spec: {source: {debezium: {decimalHandling: string}}}, field: spec.source.debezium, says: needs envelope debezium}
  - {spec: {upsert: {keys: [id]}}, field: spec.upsert, says: needs upsert mode}
  - {spec: {mode: upsert}, field: spec.sink.parquet, says: cannot upsert}
  - {spec: {mode: upsert, sink: *table, dedupe: {keys: [id]}}, field: spec.dedupe, says: does nothing in upsert mode}
  - {spec: {mode: upsert, sink: *table, source: {kafka: null, files: {path: in}}}, field: spec.upsert, says: needs keys}
  - {spec: {mode: upsert, sink: *table, deadLetter: {redrive: 1}}, field: spec.deadLetter.redrive, says: needs upsert.version}
  - {spec: {mode: upsert, sink: *table, upsert: {version: at, onDelete: remove}}, field: spec.upsert.onDelete, says: use mark}
  - {spec: {mode: upsert, sink: *table, upsert: {columns: [{name: a}]}}, field: "spec.upsert.columns[0]", says: needs either renamedFrom or fill}
  - {spec: {mode: upsert, sink: {parquet: null, delta: {path: out, keys: [id]}}}, field: spec.sink, says: takes its keys from upsert.keys}
  - {spec: {checkpoint: {backup: {path: "s3a://copies/weir"}}}, field: spec.checkpoint.backup, says: lost with the pipeline's volume, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: backups}}, sink: *lake}, field: spec.checkpoint.backup.path, says: must be s3a://BUCKET/PREFIX or gs://, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: "gs://lake/out/copies"}}, sink: *lake}, field: spec.checkpoint.backup.path, says: lies in the sink's directory, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: "gs://copies", s3: {}}}, sink: *lake}, field: spec.checkpoint.backup.s3, says: starts with s3a://, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: "gs://copies", interval: 0s}}, sink: *lake}, field: spec.checkpoint.backup.interval, says: longer than zero, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: "gs://copies"}}, sink: *lake, delivery: atMostOnce}, field: spec.checkpoint.backup, says: atMostOnce forbids, onlyWeir: true}
  - {spec: {checkpoint: {backup: {path: "gs://copies"}}, sink: *lake, source: {kafka: null, files: {path: in}}}, field: spec.checkpoint.backup, says: needs a Kafka source, onlyWeir: true}
  - {spec: {source: {kafka: {sasl: {mechanism: PLAIN}}}}, field: spec.source.kafka.sasl.credentialsSecret, says: is required}
  - {spec: {source: {kafka: {sasl: {mechanism: OAUTHBEARER, credentialsSecret: app}}}}, field: spec.source.kafka.sasl.oauth, says: is required for OAUTHBEARER}
  - {spec: {source: {kafka: {sasl: {mechanism: AWS_MSK_IAM, username: me}}}}, field: spec.source.kafka.sasl.username, says: does nothing, onlyWeir: true}
  - spec: {source: {kafka: {sasl: {mechanism: OAUTHBEARER, credentialsSecret: app, oauth: {tokenUrl: "file:///var/run/token"}}}}}
    field: spec.source.kafka.sasl.oauth.tokenUrl
    says: must be an http or https URL
  - spec: {source: {kafka: {sasl: {mechanism: OAUTHBEARER, credentialsSecret: app, oauth: {tokenUrl: "https://idp", extensions: {"a=b c": d}}}}}}
    field: spec.source.kafka.sasl.oauth.extensions.a=b c
    says: letters only
    onlyWeir: true
  - {spec: {suspend: "yes"}, field: spec.suspend, says: true or false}
  - {spec: {trigger: {maxRecords: 0}}, field: spec.trigger.maxRecords, says: must be from 1 to}
  - {spec: {trigger: {maxRecords: 99999999999}}, field: spec.trigger.maxRecords, says: must be from 1 to}
  - {spec: {trigger: {interval: soon}}, field: spec.trigger.interval, says: must be a duration}
  - {spec: {trigger: {interval: 5}}, field: spec.trigger.interval, says: must be a duration}
  - {spec: {trigger: {interval: 0s}}, field: spec.trigger.interval, says: longer than zero, onlyWeir: true}
  - {spec: {trigger: {interval: 999999999d}}, field: spec.trigger.interval, says: at most 3650d, onlyWeir: true}
  - {spec: {timeZone: Europe/Berln}, field: spec.timeZone, says: did you mean Europe/Berlin, onlyWeir: true}
  - {spec: {transform: {select: "*"}}, field: spec.transform.select, says: must be a list}
  - {spec: {transform: {onError: deadletter}}, field: spec.transform.onError, says: did you mean deadLetter}
  - {spec: {checks: [{name: has city, require: "true"}]}, field: "spec.checks[0].name", says: such as has-city}
  - {spec: {checks: [{name: a}]}, field: "spec.checks[0].require", says: is required}
  - {spec: {checks: [{name: a, require: "true", onFail: drop}]}, field: "spec.checks[0].onFail", says: cannot be}
  - {spec: {checks: [{name: a, require: "true"}, {name: a, require: "false"}]}, field: "spec.checks[1]", says: rename}
  - {spec: {deadLetter: {redrive: -1}}, field: spec.deadLetter.redrive, says: must be from 0 to}

  - {spec: {source: {kafka: {bootstrapServers: kafka}}}, field: spec.source.kafka.bootstrapServers, says: "host:port"}
  - spec: {source: {kafka: {bootstrapServers: "kafka:99999"}}}
    field: spec.source.kafka.bootstrapServers
    says: above 65535
    onlyWeir: true
  - {spec: {source: {kafka: {topic: "a,b"}}}, field: spec.source.kafka.topic, says: must be a topic name}
  - {spec: {source: {kafka: {topic: null}}}, field: spec.source.kafka, says: "exactly one of topic, topics and topicPattern"}
  - {spec: {source: {kafka: {topics: [a]}}}, field: spec.source.kafka, says: "exactly one of topic, topics and topicPattern"}
  - {spec: {source: {kafka: {startAt: yesterday}}}, field: spec.source.kafka.startAt, says: RFC 3339}
  - spec: {source: {kafka: {startAt: "2026-02-30T00:00:00Z"}}}
    field: spec.source.kafka.startAt
    says: not a time that exists
    onlyWeir: true
  - {spec: {source: {kafka: {startAt: latest, startOffsets: {orders: {"0": 1}}}}}, field: spec.source.kafka, says: not both}
  - spec: {source: {kafka: {startOffsets: {ordres: {"0": 1}}}}}
    field: spec.source.kafka.startOffsets.ordres
    says: did you mean orders
    onlyWeir: true
  - spec: {source: {kafka: {startOffsets: {orders: {first: 1}}}}}
    field: spec.source.kafka.startOffsets.orders.first
    says: is not a partition
    onlyWeir: true
  - {spec: {source: {json: {charset: klingon}}}, field: spec.source.json.charset, says: known encoding, onlyWeir: true}
  - {spec: {source: {json: {timestampFormat: "{}"}}}, field: spec.source.json.timestampFormat, says: pattern, onlyWeir: true}
  - {spec: {source: {files: {path: in}}}, field: spec.source, says: exactly one of kafka and files}
  - {spec: {source: {kafka: null, files: {path: orders/in}}}, field: spec.sink.parquet.path, says: overlaps spec.source.files.path, onlyWeir: true}
  - {spec: {source: {csv: {delimiter: ";"}}}, field: spec.source.format, says: whose options are given}
  - {spec: {source: {format: csv, csv: {delimiter: "||"}}}, field: spec.source.csv.delimiter, says: one character}
  - {spec: {source: {format: avro}}, field: spec.source.avro, says: is required to read Avro}
  - {spec: {source: {format: avro, avro: {}}}, field: spec.source.avro, says: exactly one of schema and registry}
  - spec: {source: {format: avro, avro: {registry: {url: "registry:8081"}}}}
    field: spec.source.avro.registry.url
    says: an http or https URL
  - {spec: {deadLetter: {path: bad, topic: bad}}, field: spec.deadLetter, says: not both}
  - {spec: {deadLetter: {topic: orders}}, field: spec.deadLetter.topic, says: a topic that the pipeline reads, onlyWeir: true}
  - {spec: {source: {kafka: null, files: {path: in}}, deadLetter: {topic: bad}}, field: spec.deadLetter.topic, says: needs a Kafka source}

  - {spec: {mode: dedupe, dedupe: {keys: [id]}}, field: spec.watermark, says: is required in dedupe and aggregate mode}
  - {spec: {mode: dedupe, watermark: *watermark}, field: spec.dedupe, says: is required in dedupe mode}
  - {spec: {mode: dedupe, watermark: *watermark, dedupe: {keys: []}}, field: spec.dedupe.keys, says: must not be empty}
  - {spec: {dedupe: {keys: [id]}}, field: spec.dedupe, says: does nothing in append mode}
  - {spec: {mode: aggregate, watermark: *watermark}, field: spec.aggregate, says: is required in aggregate mode}
  - {spec: {aggregate: *aggregate}, field: spec.aggregate, says: needs aggregate mode}
  - spec: {mode: aggregate, watermark: *watermark, aggregate: *aggregate, dedupe: {keys: [id], version: at}}
    field: spec.dedupe.version
    says: cannot precede an aggregate
  - {spec: {watermark: {column: at, delay: 1m, onLate: pass}}, field: spec.watermark.onLate, says: only in dedupe mode}
  - {spec: {watermark: {column: at, delay: 1m, idleTimeout: 1m}}, field: spec.watermark.idleTimeout, says: only aggregate mode}
  - spec: {mode: aggregate, watermark: *watermark, aggregate: {window: {}, metrics: *count}}
    field: spec.aggregate.window
    says: exactly one of size and gap
  - spec: {mode: aggregate, watermark: *watermark, aggregate: {window: {gap: 1m, slide: 1s}, metrics: *count}}
    field: spec.aggregate.window.slide
    says: does not apply to session windows
  - spec: {mode: aggregate, watermark: *watermark, aggregate: {window: {size: 1m, slide: 2m}, metrics: *count}}
    field: spec.aggregate.window.slide
    says: would be lost
    onlyWeir: true
  - spec: {mode: aggregate, watermark: *watermark, aggregate: {window: {size: 1d, slide: 1s}, metrics: *count}}
    field: spec.aggregate.window.slide
    says: more than 1500 windows
    onlyWeir: true
  - spec:
      mode: aggregate
      watermark: *watermark
      aggregate: {window: {gap: 1m}, metrics: *count, emit: updates}
      sink: {parquet: null, console: {}}
    field: spec.aggregate.emit
    says: cannot be updates with session windows
  - spec: {mode: aggregate, watermark: *watermark, aggregate: {window: {size: 1m}, metrics: *count, emit: updates}}
    field: spec.aggregate.emit
    says: a sink that only appends

  - {spec: {sink: {console: {}}}, field: spec.sink, says: needs exactly one of}
  - {spec: {sink: {parquet: null}}, field: spec.sink, says: needs exactly one of}
  - spec:
      mode: aggregate
      watermark: *watermark
      aggregate: {window: {size: 1m}, metrics: *count, emit: updates}
      sink: {parquet: null, delta: {path: a}}
    field: spec.aggregate.emit
    says: a sink that only appends
  - {spec: {sink: {parquet: null, console: {}}, delivery: exactlyOnce}, field: spec.delivery, says: cannot be exactlyOnce}
  - spec: {source: {kafka: null, files: {path: in}}, sink: {parquet: null, kafka: {topic: out}}}
    field: spec.sink.kafka.bootstrapServers
    says: is required when the source is not Kafka
  - {spec: {sink: {parquet: null, kafka: {topic: orders}}}, field: spec.sink.kafka.topic, says: a topic that the pipeline reads, onlyWeir: true}
  - {spec: {sink: {parquet: null, jdbc: {url: "jdbc:mysql://db/a", table: t}}}, field: spec.sink.jdbc.url, says: a PostgreSQL URL}
  - spec: {sink: {parquet: null, jdbc: {url: "jdbc:postgresql://db/a?Password=x", table: t}}}
    field: spec.sink.jdbc.url
    says: credentialsSecret
    onlyWeir: true
  - spec: {sink: {parquet: null, jdbc: {url: "jdbc:postgresql://db/a", table: a.b.c}}}
    field: spec.sink.jdbc.table
    says: schema.table
    onlyWeir: true
  - {spec: {sink: {parquet: {path: ../up}}}, field: spec.sink.parquet.path, says: inside the volume, onlyWeir: true}
  - {spec: {sink: {parquet: {path: /etc}}}, field: spec.sink.parquet.path, says: inside the volume, onlyWeir: true}
  - {spec: {sink: {parquet: {path: ./checkpoint/0}}}, field: spec.sink.parquet.path, says: own files, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "ftp://host/a"}}}, field: spec.sink.parquet.path, says: s3a://BUCKET/PREFIX, onlyWeir: true}
  - {spec: {sink: {parquet: {claimName: Lake}}}, field: spec.sink.parquet.claimName, says: a Kubernetes name}
  - {spec: {deadLetter: {path: orders/bad}}, field: spec.sink.parquet.path, says: overlaps spec.deadLetter.path, onlyWeir: true}
  - {spec: {checkpoint: {size: "10"}}, field: spec.checkpoint.size, says: must be a size}
  - {spec: {checkpoint: {claimName: mine, deletionPolicy: Delete}}, field: spec.checkpoint.claimName, says: neither creates nor deletes}

  - {spec: {driver: {resources: {limits: {memory: lots}}}}, field: spec.driver.resources.limits.memory, says: a quantity, onlyWeir: true}
  - {spec: {driver: {resources: {limits: {memory: 2m}}}}, field: spec.driver.resources.limits.memory, says: at least 640Mi, onlyWeir: true}
  - {spec: {driver: {resources: {requests: {memory: 639Mi}}}}, field: spec.driver.resources.requests.memory, says: at least 640Mi, onlyWeir: true}
  - spec: {driver: {resources: {requests: {cpu: 2}, limits: {cpu: 500m}}}}
    field: spec.driver.resources.requests.cpu
    says: above its limit
    onlyWeir: true

  - {spec: {trigger: {stallTimeout: 0s}}, field: spec.trigger.stallTimeout, says: longer than zero, onlyWeir: true}
  - {spec: {source: {kafka: {tls: {caSecret: other/ca}}}}, field: spec.source.kafka.tls.caSecret, says: Kubernetes name}
  - spec: {source: {kafka: {sasl: {mechanism: GSSAPI, credentialsSecret: user}}}}
    field: spec.source.kafka.sasl.mechanism
    says: use one of PLAIN
  - spec: {source: {kafka: {properties: {isolation.level: read_uncommitted}}}}
    field: spec.source.kafka.properties.isolation.level
    says: guarantees rest on it
    onlyWeir: true
  - spec: {source: {kafka: {properties: {sasl.jaas.config: x}}}}
    field: spec.source.kafka.properties.sasl.jaas.config
    says: is set by tls and sasl
    onlyWeir: true
  - spec: {source: {kafka: {properties: {config.providers: file}}}}
    field: spec.source.kafka.properties.config.providers
    says: would load code
    onlyWeir: true
  - spec: {source: {kafka: {properties: {client.id: '${env:HOME}'}}}}
    field: spec.source.kafka.properties.client.id
    says: refers to another value
    onlyWeir: true
  - spec: {sink: {parquet: null, kafka: {topic: out, properties: {acks: '1'}}}}
    field: spec.sink.kafka.properties.acks
    says: guarantees rest on it
    onlyWeir: true
  - spec: {sparkConf: {spark.sql.shuffle.partitions: '8'}}
    field: spec.sparkConf.spark.sql.shuffle.partitions
    says: spec.state.partitions
    onlyWeir: true
  - spec: {sparkConf: {spark.speculation: 'true'}}
    field: spec.sparkConf.spark.speculation
    says: guarantees rest on it
    onlyWeir: true
  - spec: {sparkConf: {spark.hadoop.fs.file.impl: x}}
    field: spec.sparkConf.spark.hadoop.fs.file.impl
    says: guarantees rest on it
    onlyWeir: true
  - spec: {sparkConf: {spark.sql.streaming.checkpointFileManagerClass: x}}
    field: spec.sparkConf.spark.sql.streaming.checkpointFileManagerClass
    says: guarantees rest on it
    onlyWeir: true
  - spec: {sparkConf: {spark.kubernetes.namespace: other}}
    field: spec.sparkConf.spark.kubernetes.namespace
    says: is set by Weir
    onlyWeir: true
  - spec: {sparkConf: {spark.hadoop.fs.s3a.secret.key: x}}
    field: spec.sparkConf.spark.hadoop.fs.s3a.secret.key
    says: would show a secret
    onlyWeir: true
  - spec: {driver: {podTemplate: {spec: {restartPolicy: Always}}}}
    field: spec.driver.podTemplate.spec.restartPolicy
    says: is set by Weir
    onlyWeir: true
  - spec: {driver: {podTemplate: {metadata: {namespace: other}}}}
    field: spec.driver.podTemplate.metadata.namespace
    says: is not a field
    onlyWeir: true
  - spec: {driver: {podTemplate: {metadata: {labels: {weir.dev/pipeline: other}}}}}
    field: spec.driver.podTemplate.metadata.labels.weir.dev/pipeline
    says: is set by Weir
    onlyWeir: true
  - spec: {driver: {podTemplate: {spec: {containers: [{name: sidecar}]}}}}
    field: spec.driver.podTemplate.spec.containers[0].name
    says: must be driver
    onlyWeir: true
  - {spec: {executors: {count: 2}, autoscale: {maxExecutors: 4}}, field: spec.executors.count, says: is decided by autoscale}
  - {spec: {autoscale: {targetLag: 1m}}, field: spec.autoscale.maxExecutors, says: is required to scale}
  - {spec: {autoscale: {minExecutors: 3, maxExecutors: 2}}, field: spec.autoscale.minExecutors, says: is above maxExecutors}
  - {spec: {autoscale: {idleAfter: 1m}, trigger: {once: true}}, field: spec.autoscale.idleAfter, says: under trigger.once}
  - {spec: {autoscale: {idleAfter: 0s}}, field: spec.autoscale.idleAfter, says: must be from 1s, onlyWeir: true}
  - spec: {autoscale: {idleAfter: 1m}, source: {kafka: null, files: {path: in}}}
    field: spec.autoscale
    says: which files do not have
  - spec: {executors: {resources: {limits: {memory: 767Mi}}}}
    field: spec.executors.resources.limits.memory
    says: at least 768Mi
    onlyWeir: true
  - spec: {executors: {count: 2, podTemplate: {spec: {nodeSelector: {pool: large}}}}}
    field: spec.executors.podTemplate.spec.nodeSelector
    says: set checkpoint.accessMode to ReadWriteMany
    onlyWeir: true
  - {spec: {sink: {parquet: {path: "s3://lake/a"}}}, field: spec.sink.parquet.path, says: s3a://BUCKET/PREFIX, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "s3a://key:secret@lake/a"}}}, field: spec.sink.parquet.path, says: s3a://BUCKET/PREFIX, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "s3a://lake/a/../b"}}}, field: spec.sink.parquet.path, says: s3a://BUCKET/PREFIX, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "s3a://lake/a", claimName: lake}}}, field: spec.sink.parquet.claimName, says: object storage, onlyWeir: true}
  - {spec: {sink: {parquet: {s3: {}}}}, field: spec.sink.parquet.s3, says: needs a path, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "s3a://lake/a", s3: {endpoint: minio}}}}, field: spec.sink.parquet.s3.endpoint, says: with no path}
  - {spec: {sink: {parquet: {path: "s3a://lake/a", s3: {region: "eu west"}}}}, field: spec.sink.parquet.s3.region, says: a region's name}

  - {spec: {source: {format: csv, csv: {decimalSeparator: ";"}}}, field: spec.source.csv.decimalSeparator, says: a point or a comma}
  - spec: {source: {format: avro, avro: {registry: {url: "http://registry", context: ":.a:"}}}}
    field: spec.source.avro.registry.context
    says: no colons
  - spec: {source: {format: avro, avro: {registry: {url: "http://registry", tls: {}}}}}
    field: spec.source.avro.registry.tls
    says: no effect on an http URL
    onlyWeir: true
  - spec: {sink: {parquet: {path: "s3a://lake/orders", s3: {encryption: {algorithm: AES256, kmsKeyId: alias/lake}}}}}
    field: spec.sink.parquet.s3.encryption.kmsKeyId
    says: no effect with AES256
    onlyWeir: true
  - spec: {sink: {parquet: {path: "s3a://lake/orders", s3: {encryption: {algorithm: "aws:kms", kmsKeyId: my key}}}}}
    field: spec.sink.parquet.s3.encryption.kmsKeyId
    says: alias or ARN
  - spec: {sink: {parquet: {path: "s3a://lake/orders", s3: {endpoint: "http://minio:9000", encryption: {algorithm: "aws:kms"}}}}}
    field: spec.sink.parquet.s3.encryption.algorithm
    says: only over TLS
    onlyWeir: true
  - {spec: {upkeep: {retain: 1d}}, field: spec.upkeep, says: is for a delta or iceberg sink}
  - {spec: {sink: {parquet: null, kafka: {topic: out}}, upkeep: {purgeAfter: 1h, compact: false}}, field: spec.upkeep, says: is for a delta or iceberg sink}
  - {spec: {sink: *table, upkeep: {retain: 0s}}, field: spec.upkeep.retain, says: at least 1s, onlyWeir: true}
  - {spec: {sink: {parquet: null, iceberg: {table: a.b}}}, field: spec.sink.iceberg, says: "needs either table and catalog, or path"}
  - {spec: {sink: {parquet: null, iceberg: {table: orders, catalog: {uri: "http://catalog"}}}}, field: spec.sink.iceberg.table, says: must be namespace.name}
  - {spec: {mode: upsert, sink: {parquet: null, iceberg: {path: out, keys: [id]}}}, field: spec.sink, says: takes its keys from upsert.keys}
  - spec: {sink: {parquet: null, iceberg: {path: "s3a://lake/orders"}}}
    field: spec.sink.iceberg.path
    says: only a catalog can commit safely
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {path: out, s3: {region: eu-west-1}}}}
    field: spec.sink.iceberg.s3
    says: needs a catalog
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {path: out, properties: {write.location-provider.impl: a.B}}}}
    field: spec.sink.iceberg.properties.write.location-provider.impl
    says: would load code
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {}}}}
    field: spec.sink.iceberg.catalog.uri
    says: is required
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "https://me:secret@catalog"}}}}
    field: spec.sink.iceberg.catalog.uri
    says: no password
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "jdbc:postgresql://db/lake"}}}}
    field: spec.sink.iceberg.catalog.uri
    says: set type to jdbc
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {type: jdbc, uri: "jdbc:postgresql://db/lake?password=x", warehouse: lake}}}}
    field: spec.sink.iceberg.catalog.uri
    says: no password
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {type: glue}}}}
    field: spec.sink.iceberg.catalog.warehouse
    says: is required
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {type: glue, warehouse: lake}}}}
    field: spec.sink.iceberg.catalog.warehouse
    says: must be s3://
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, claimName: lake, catalog: {type: glue, warehouse: "s3://lake"}}}}
    field: spec.sink.iceberg.claimName
    says: does nothing
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {type: jdbc, uri: "jdbc:postgresql://db/lake", warehouse: ../lake}}}}
    field: spec.sink.iceberg.catalog.warehouse
    says: must stay inside the volume
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "http://catalog", properties: {token: abc}}}}}
    field: spec.sink.iceberg.catalog.properties.token
    says: would show a secret
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "http://catalog", properties: {header.Authorization: abc}}}}}
    field: spec.sink.iceberg.catalog.properties.header.Authorization
    says: would show a secret
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "http://catalog", properties: {io-impl: a.B}}}}}
    field: spec.sink.iceberg.catalog.properties.io-impl
    says: would load code
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "http://catalog", properties: {rest.auth.type: a.B}}}}}
    field: spec.sink.iceberg.catalog.properties.rest.auth.type
    says: oauth2 or sigv4
    onlyWeir: true
  - spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {type: jdbc, uri: "jdbc:postgresql://db/lake?socketFactory=a.B", warehouse: lake}}}}
    field: spec.sink.iceberg.catalog.uri
    says: would load code
    onlyWeir: true
  - {spec: {sink: {parquet: null, iceberg: {table: a.b, catalog: {uri: "http://catalog/v1"}}}}, field: spec.sink.iceberg.catalog.uri, says: ends in /v1, onlyWeir: true}
  - {spec: {source: {kafka: {topicPattern: 'a.*'}}}, field: spec.source.kafka, says: "exactly one of topic, topics and topicPattern"}
  - {spec: {source: {kafka: {topic: null, topicPattern: '*'}}}, field: spec.source.kafka.topicPattern, says: for any text write .*, onlyWeir: true}
  - {spec: {source: {kafka: {topic: null, topicPattern: '(.*a){20}'}}}, field: spec.source.kafka.topicPattern, says: takes too long, onlyWeir: true}
  - spec: {source: {kafka: {topic: null, topicPattern: 'a.*', startOffsets: {b: {"0": 1}}}}}
    field: spec.source.kafka.startOffsets.b
    says: not a topic that topicPattern matches
    onlyWeir: true
  - {spec: {route: {maxTables: 5}}, field: spec.route, says: "needs a sink with {table}", onlyWeir: true}
  - {spec: {tables: [{match: a, skip: true}]}, field: spec.tables, says: "needs a sink with {table}", onlyWeir: true}
  - {spec: {deadLetter: {redriveTables: {a: 1}}}, field: spec.deadLetter.redriveTables, says: "needs a sink with {table}", onlyWeir: true}
  - {spec: {sink: *many, source: {kafka: null, files: {path: in}}}, field: spec.sink.parquet.path, says: needs a Kafka source, onlyWeir: true}
  - {spec: {sink: *many, mode: dedupe, dedupe: {keys: [id]}, watermark: *watermark}, field: spec.sink.parquet.path, says: append and upsert mode, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "{table}"}}}, field: spec.sink.parquet.path, says: put a folder before it, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "dead-letters/x{table}"}}}, field: spec.sink.parquet.path, says: overlaps spec.deadLetter.path, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "out/{table}/{table}"}}}, field: spec.sink.parquet.path, says: twice, onlyWeir: true}
  - {spec: {sink: {parquet: {path: "s3a://lake-{table}/out"}}}, field: spec.sink.parquet.path, says: s3a://BUCKET/PREFIX, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: "{table}"}}}, field: spec.sink.kafka.topic, says: give it a prefix, onlyWeir: true}
  - {spec: {sink: {parquet: null, jdbc: {url: "jdbc:postgresql://db/shop", table: "{table}.all"}}}, field: spec.sink.jdbc.table, says: in its schema, onlyWeir: true}
  - spec: {sink: {parquet: null, jdbc: {url: "jdbc:postgresql://db/shop", table: "a_prefix_that_takes_most_of_a_name_of_63_bytes_{table}"}}}
    field: spec.sink.jdbc.table
    says: leaves fewer than 24 characters
    onlyWeir: true
  - {spec: {sink: *many, route: {by: id}, delivery: atMostOnce}, field: spec.delivery, says: cannot be atMostOnce with route.by, onlyWeir: true}
  - {spec: {sink: *many, source: {kafka: {topic: bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb}}, tables: [{match: "(.*b){20}c"}]}, field: spec.tables, says: too slow, onlyWeir: true}
  - {spec: {sink: *many, tables: [{match: "*"}]}, field: "spec.tables[0].match", says: not a regular expression, onlyWeir: true}
  - {spec: {sink: *many, tables: [{match: ".*"}, {match: a}]}, field: "spec.tables[1].match", says: is never reached, onlyWeir: true}
  - {spec: {sink: *many, tables: [{match: a, table: ../b}]}, field: "spec.tables[0].table", says: must be a word}
  - {spec: {sink: *many, tables: [{match: a, mode: upsert}]}, field: "spec.tables[0]", says: cannot upsert, onlyWeir: true}
  - {spec: {sink: *many, tables: [{match: a, keys: [id]}]}, field: "spec.tables[0].keys", says: is not a field, onlyWeir: true}
  - {spec: {sink: *many, tables: [{match: a, upsert: {keys: [id]}}]}, field: "spec.tables[0].upsert", says: needs upsert mode, onlyWeir: true}
  - spec: {sink: {parquet: null, delta: {path: "out/{table}"}}, mode: upsert, tables: [{match: a, keys: [id], upsert: {keys: [id]}}]}
    field: "spec.tables[0].keys"
    says: are the same thing
    onlyWeir: true
  - spec: {sink: {parquet: null, delta: {path: "out/{table}"}}, mode: upsert, deadLetter: {redriveTables: {a: 1}}}
    field: spec.deadLetter.redriveTables.a
    says: needs upsert.version
    onlyWeir: true
  - {spec: {source: {kafka: {endAt: tomorrow}}}, field: spec.source.kafka.endAt, says: must be an RFC 3339 time such as 2026-01-05T10:00:00Z}
  - {spec: {rebuild: {column: at, from: last week}}, field: spec.rebuild.from, says: must be a date such as 2026-01-05}
  - {spec: {sink: *table, rebuild: {column: at, from: "2026-02-30"}}, field: spec.rebuild.from, says: is not a time that exists, onlyWeir: true}
  - {spec: {sink: *table, rebuild: {column: at, from: "2026-02-02", to: "2026-02-01"}}, field: spec.rebuild.to, says: the range is empty, onlyWeir: true}
  - {spec: {rebuild: {from: "2026-02-02"}}, field: spec.rebuild.column, says: is required with from and to, onlyWeir: true}
  - {spec: {sink: *table, rebuild: {column: at}}, field: spec.rebuild.column, says: needs from or to, onlyWeir: true}
  - {spec: {rebuild: {column: at, to: "2026-02-02"}}, field: spec.rebuild.column, says: Parquet replaces whole partitions, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: out}}, rebuild: {run: 1}}, field: spec.rebuild.run, says: cannot take any back, onlyWeir: true}
  - {spec: {delivery: atLeastOnce, rebuild: {run: 1}}, field: spec.rebuild.run, says: needs exactlyOnce, onlyWeir: true}
  - {spec: {sink: {shared: true}, rebuild: {run: 1}}, field: spec.rebuild.run, says: other writers, onlyWeir: true}
  - spec: {sink: *table, mode: aggregate, watermark: *watermark, aggregate: *aggregate, rebuild: {column: at, to: "2026-02-02"}}
    field: spec.rebuild.column
    says: must be window_start
    onlyWeir: true
  - {spec: {source: {envelope: debezium, debezium: {signalTopic: signals}}}, field: spec.source.debezium.signalTopic, says: is for a mirror, onlyWeir: true}
  - {spec: {source: {envelope: debezium, debezium: {notificationTopic: notes}}}, field: spec.source.debezium.notificationTopic, says: add signalTopic, onlyWeir: true}
  - {spec: {mode: upsert, sink: *table, source: {envelope: debezium, kafka: {endAt: "2026-01-05T10:00:00Z"}, debezium: {signalTopic: signals}}}, field: spec.source.debezium.signalTopic, says: lie after source.kafka.endAt, onlyWeir: true}
  - {spec: {transform: {secrets: {salt: {name: masking, key: ../other}}}}, field: spec.transform.secrets.salt.key, says: must be a Secret's key}
  - {spec: {lookups: [{name: a.b, from: *customers, keys: *keys}]}, field: "spec.lookups[0].name", says: must be a word of letters}
  - {spec: {lookups: [{name: c, from: {}, keys: *keys}]}, field: "spec.lookups[0].from", says: needs exactly one of jdbc}
  - {spec: {lookups: [{name: c, from: *customers, keys: {}}]}, field: "spec.lookups[0].keys", says: must not be empty}
  - {spec: {lookups: [{name: c, from: *customers, keys: *keys}, {name: c, from: *customers, keys: *keys}]}, field: "spec.lookups[1]", says: rename one}
  - {spec: {lookups: [{name: c, from: {jdbc: {url: "jdbc:postgresql://db/shop?password=x", table: t}}, keys: *keys}]}, field: "spec.lookups[0].from.jdbc.url", says: holds a password, onlyWeir: true}
  - {spec: {lookups: [{name: c, from: {delta: {path: ../other}}, keys: *keys}]}, field: "spec.lookups[0].from.delta.path", says: must stay inside the volume, onlyWeir: true}
  - {spec: {lookups: [{name: c, from: {delta: {path: "t/{table}"}}, keys: *keys}]}, field: "spec.lookups[0].from", says: only a sink can have, onlyWeir: true}
  - {spec: {lookups: [{name: c, from: {iceberg: {table: a.b}}, keys: *keys}]}, field: "spec.lookups[0].from.iceberg", says: add catalog, onlyWeir: true}
  - {spec: {lookups: [{name: c, from: {kafka: {topic: t, schema: id long, format: avro}}, keys: *keys}]}, field: "spec.lookups[0].from.kafka.registry", says: is required, onlyWeir: true}
  - spec: {lookups: [{name: c, from: {kafka: {topic: t, schema: id long, sasl: {mechanism: PLAIN}}}, keys: *keys}]}
    field: spec.lookups[0].from.kafka.sasl.credentialsSecret
    says: is required
  - {spec: {sink: {parquet: null, kafka: {topic: out, format: avro}}}, field: spec.sink.kafka.registry, says: is required for Avro and Protobuf}
  - {spec: {sink: {parquet: null, kafka: {topic: out, registry: *registry}}}, field: spec.sink.kafka.registry, says: does nothing for JSON, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: out, subject: s}}}, field: spec.sink.kafka.subject, says: does nothing for JSON, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: out, keyFormat: avro}}}, field: spec.sink.kafka.keyFormat, says: the same as format, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: out, format: avro, registry: *registry, message: M}}}, field: spec.sink.kafka.message, says: is for Protobuf, onlyWeir: true}
  - {spec: {sink: {parquet: null, kafka: {topic: out, headers: {__value_schema_id: id}}}}, field: spec.sink.kafka.headers.__value_schema_id, says: choose another, onlyWeir: true}
