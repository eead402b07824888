# The one definition of a StreamPipeline. The chart's copy and docs/reference.md are generated from this file, and
# `weir validate`, the runtime and the operator read their types, bounds and defaults from it.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: streampipelines.weir.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: weir.dev
  scope: Namespaced
  names:
    kind: StreamPipeline
    listKind: StreamPipelineList
    plural: streampipelines
    singular: streampipeline
    shortNames: [sp]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Mode, type: string, jsonPath: .spec.mode}
        - {name: Phase, type: string, jsonPath: .status.phase}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Lag, type: integer, jsonPath: .status.lag}
        - {name: Rate, type: integer, jsonPath: .status.recordsPerSecond}
        - {name: Watermark, type: string, jsonPath: .status.watermark}
        - {name: Tables, type: integer, jsonPath: .status.tableCount}
        - {name: Stalled, type: integer, jsonPath: .status.stalledTables}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Reason, type: string, priority: 1, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Message, type: string, priority: 1, jsonPath: '.status.conditions[?(@.type=="Ready")].message'}
      schema:
        openAPIV3Schema:
          type: object
          description: A streaming pipeline that reads Kafka, dedupes, aggregates or upserts the records, and writes them to a sink.
          required: [spec]
          x-kubernetes-validations:
            - rule: size(self.metadata.name) <= 63
              message: the name must be at most 63 characters, because it labels the pipeline's pod and volume
          properties:
            apiVersion: {type: string, description: The version of this schema.}
            kind: {type: string, description: The kind of this resource.}
            metadata: {type: object}
            spec:
              type: object
              description: What the pipeline reads, does and writes.
              required: [source, sink]
              x-kubernetes-validations:
                - rule: self.mode in ['append', 'upsert'] || has(self.watermark)
                  fieldPath: .watermark
                  message: is required in dedupe and aggregate mode, to bound the state; add its column and delay
                - rule: self.mode != 'dedupe' || has(self.dedupe)
                  fieldPath: .dedupe
                  message: is required in dedupe mode; add its keys
                - rule: self.mode != 'append' || !has(self.dedupe)
                  fieldPath: .dedupe
                  message: does nothing in append mode; set mode to dedupe, or remove it
                - rule: self.mode != 'aggregate' || has(self.aggregate)
                  fieldPath: .aggregate
                  message: is required in aggregate mode; add its window and metrics
                - rule: self.mode == 'aggregate' || !has(self.aggregate)
                  fieldPath: .aggregate
                  message: needs aggregate mode; set mode to aggregate, or remove it
                - rule: self.mode != 'aggregate' || !has(self.dedupe) || !has(self.dedupe.version)
                  fieldPath: .dedupe.version
                  message: cannot precede an aggregate, which would count every version; remove it, or use dedupe mode
                - rule: self.mode == 'dedupe' || !has(self.watermark) || self.watermark.onLate != 'pass'
                  fieldPath: .watermark.onLate
                  message: can be pass only in dedupe mode; use deadLetter or drop
                - rule: self.mode == 'aggregate' || !has(self.watermark) || !has(self.watermark.idleTimeout)
                  fieldPath: .watermark.idleTimeout
                  message: closes windows, which only aggregate mode has; remove it
                - rule: >-
                    !has(self.aggregate) || self.aggregate.emit == 'final' || has(self.sink.kafka) || has(self.sink.console)
                    || (has(self.sink.delta) && has(self.sink.delta.keys)) || (has(self.sink.jdbc) && has(self.sink.jdbc.keys))
                    || (has(self.sink.iceberg) && has(self.sink.iceberg.keys))
                  fieldPath: .aggregate.emit
                  message: cannot be updates with a sink that only appends; use final, or give a delta, iceberg or jdbc sink keys, or use kafka
                - rule: self.mode == 'upsert' || !has(self.upsert)
                  fieldPath: .upsert
                  message: needs upsert mode; set mode to upsert, or remove it
                - rule: self.mode != 'upsert' || !has(self.dedupe)
                  fieldPath: .dedupe
                  message: does nothing in upsert mode; use upsert.version, or remove it
                - rule: self.mode != 'upsert' || !has(self.source.files) || (has(self.upsert) && has(self.upsert.keys))
                  fieldPath: .upsert
                  message: needs keys, as files have no message keys; add them
                - rule: self.mode != 'upsert' || !has(self.deadLetter.redrive) || self.deadLetter.redrive == 0 || (has(self.upsert) && has(self.upsert.version)) || has(self.tables)
                  fieldPath: .deadLetter.redrive
                  message: needs upsert.version in upsert mode, or an old change would replace a newer row; send the changes again instead
                - rule: self.mode != 'upsert' || !has(self.sink.parquet)
                  fieldPath: .sink.parquet
                  message: cannot upsert, as its files never change; use delta, iceberg, jdbc or kafka
                - rule: >-
                    self.mode != 'upsert' || !((has(self.sink.delta) && has(self.sink.delta.keys)) || (has(self.sink.iceberg) && has(self.sink.iceberg.keys))
                    || (has(self.sink.jdbc) && has(self.sink.jdbc.keys)) || (has(self.sink.kafka) && has(self.sink.kafka.keys)))
                  fieldPath: .sink
                  message: takes its keys from upsert.keys in upsert mode; move them there
                - rule: "!has(self.upkeep) || has(self.sink.delta) || has(self.sink.iceberg) || ((has(self.sink.jdbc) || has(self.sink.kafka)) && self.upkeep.compact && !has(self.upkeep.retain))"
                  fieldPath: .upkeep
                  message: is for a delta or iceberg sink, and its purgeAfter also for jdbc and kafka; remove it
                - rule: "!has(self.source.debezium) || (has(self.source.envelope) && self.source.envelope == 'debezium') || self.mode == 'upsert'"
                  fieldPath: .source.debezium
                  message: needs envelope debezium or upsert mode; set one, or remove it
                - rule: "!has(self.deadLetter.topic) || has(self.source.kafka)"
                  fieldPath: .deadLetter.topic
                  message: needs a Kafka source, whose brokers it uses; use path
                - rule: "!has(self.sink.console) || !has(self.delivery) || self.delivery != 'exactlyOnce'"
                  fieldPath: .delivery
                  message: cannot be exactlyOnce on the console, which cannot take a line back; remove it, or choose another sink
                - rule: "!has(self.sink.kafka) || has(self.sink.kafka.bootstrapServers) || has(self.source.kafka)"
                  fieldPath: .sink.kafka.bootstrapServers
                  message: is required when the source is not Kafka; add it
                - rule: "!has(self.autoscale.maxExecutors) || self.executors.count == 0"
                  fieldPath: .executors.count
                  message: is decided by autoscale; remove it, and set autoscale.minExecutors for a floor
                - rule: has(self.source.kafka) || (!has(self.autoscale.idleAfter) && !has(self.autoscale.maxExecutors))
                  fieldPath: .autoscale
                  message: follows a topic's lag, which files do not have; remove it
                - rule: "!self.trigger.once || !has(self.autoscale.idleAfter)"
                  fieldPath: .autoscale.idleAfter
                  message: does nothing under trigger.once, which ends by itself; remove it
              properties:
                source:
                  type: object
                  description: Where the records come from, and what they hold.
                  x-kubernetes-validations:
                    - rule: has(self.kafka) != has(self.files)
                      message: needs exactly one of kafka and files
                    - rule: has(self.schema) || !(self.format == 'csv' || (self.format == 'json' && has(self.files)))
                      fieldPath: .schema
                      message: is required for CSV and for JSON files; add it, or let weir preview infer it from a sample
                    - rule: >-
                        (!has(self.json) || self.format == 'json') && (!has(self.csv) || self.format == 'csv')
                        && (!has(self.avro) || self.format == 'avro') && (!has(self.protobuf) || self.format == 'protobuf')
                      fieldPath: .format
                      message: is not the format whose options are given; set it, or remove them
                    - rule: self.format != 'avro' || has(self.avro) || has(self.files)
                      fieldPath: .avro
                      message: is required to read Avro from Kafka; add its schema or its registry
                    - rule: self.format != 'protobuf' || has(self.protobuf)
                      fieldPath: .protobuf
                      message: is required to read Protobuf; add its registry, or its descriptor and message
                    - rule: "!has(self.envelope) || self.envelope == 'none' || !(self.format in ['csv', 'raw'])"
                      fieldPath: .envelope
                      message: needs the format json, avro or protobuf; set one, or remove it
                  properties:
                    kafka:
                      type: object
                      description: The Kafka topics to read. Only committed records are read.
                      required: [bootstrapServers]
                      x-kubernetes-validations:
                        - rule: "[has(self.topic), has(self.topics), has(self.topicPattern)].exists_one(set, set)"
                          message: needs exactly one of topic, topics and topicPattern
                        - rule: "!has(self.startAt) || !has(self.startOffsets)"
                          message: takes startAt or startOffsets, not both; remove one
                      properties:
                        bootstrapServers:
                          type: string
                          description: The brokers to connect to, as `host:port`, separated by commas. A short name resolves in the pipeline's namespace.
                          maxLength: 2048
                          x-kubernetes-validations: &servers
                            - rule: self.matches(r'^ *[^ ,/]+:[0-9]{1,5}( *, *[^ ,/]+:[0-9]{1,5})* *$')
                              message: must be host:port, or several separated by commas, such as kafka:9092
                        topic:
                          type: string
                          description: The topic to read.
                          maxLength: 249
                          x-kubernetes-validations: &topic
                            - rule: self.matches(r'^[a-zA-Z0-9._-]+$')
                              message: must be a topic name, of letters, digits, dots, dashes and underscores
                        topics:
                          type: array
                          description: Several topics to read, instead of `topic`. Those that go to one table hold records of one schema.
                          minItems: 1
                          maxItems: 100
                          items: {type: string, maxLength: 249, x-kubernetes-validations: *topic}
                        topicPattern:
                          type: string
                          description: Instead of `topic`, a Java regular expression over the whole name. A topic that appears later is read from its start. Internal topics, Debezium's heartbeat, transaction and schema topics, and the pipeline's own output never match.
                          minLength: 1
                          maxLength: 1024
                        startAt:
                          type: string
                          description: "Where a pipeline with no position yet begins: `earliest` (when unset), `latest`, an RFC 3339 time, which is compared with Kafka's record timestamps, or `group`, which takes over the offsets that `consumerGroup` holds, from another consumer or from the epoch before."
                          maxLength: 64
                          x-kubernetes-validations:
                            - rule: self.matches(r'^(earliest|latest|group|[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2}))$')
                              message: must be earliest, latest, group or an RFC 3339 time such as 2026-01-05T10:00:00Z
                        endAt:
                          type: string
                          description: An RFC 3339 time at which the pipeline completes. It reads each partition up to its first record with that Kafka timestamp or a later one. Raise it or remove it to go on.
                          maxLength: 64
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2})$')
                              message: must be an RFC 3339 time such as 2026-01-05T10:00:00Z
                        startOffsets:
                          type: object
                          description: The first offsets to read for a pipeline with no position yet, by topic and then by partition. A partition that is not listed starts at its earliest record.
                          additionalProperties:
                            type: object
                            additionalProperties: {type: integer, format: int64, minimum: 0}
                        consumerGroup:
                          type: string
                          description: The consumer group to which the position is copied, for lag monitors. `weir.NAMESPACE.NAME` when unset. A group that holds another consumer's offsets is refused, unless `startAt` is `group`.
                          minLength: 1
                          maxLength: 249
                        onDataLoss:
                          type: string
                          description: "What to do when unread records are gone, through retention or a topic that was created again: `stop` and wait for a person, or `skip` to the earliest record that is still there. A skip stays in `status.incidents`."
                          enum: [stop, skip]
                          default: stop
                        tls: &tls
                          type: object
                          description: "Encrypts the connection. Written as `tls: {}`, it trusts the authorities that Java does."
                          properties:
                            caSecret:
                              type: string
                              description: A Secret whose `ca.crt` holds the authorities to trust instead, as PEM.
                              maxLength: 253
                              x-kubernetes-validations: &objectName
                                - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                  message: must be a Kubernetes name, of lower-case letters, digits, dashes and dots
                            certificateSecret:
                              type: string
                              description: For mutual TLS, a Secret with `tls.crt` and `tls.key` as cert-manager writes it, or `user.crt` and `user.key` as Strimzi does.
                              maxLength: 253
                              x-kubernetes-validations: *objectName
                        sasl: &sasl
                          type: object
                          description: Logs in with a password, a token or an AWS identity.
                          required: [mechanism]
                          x-kubernetes-validations:
                            - rule: has(self.credentialsSecret) || self.mechanism == 'AWS_MSK_IAM'
                              fieldPath: .credentialsSecret
                              message: is required; add it
                            - rule: self.mechanism != 'OAUTHBEARER' || has(self.oauth)
                              fieldPath: .oauth
                              message: is required for OAUTHBEARER; add it, with its tokenUrl
                          properties:
                            mechanism:
                              type: string
                              description: The mechanism of the brokers' listener.
                              enum: [PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER, AWS_MSK_IAM]
                            credentialsSecret:
                              type: string
                              description: A Secret with the key `password`, and perhaps `username`. For `OAUTHBEARER` it has `clientId` and `clientSecret`, and `ca.crt` if the token server has a private CA. `AWS_MSK_IAM` uses the pod's identity, or else the keys `AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY` of this Secret.
                              maxLength: 253
                              x-kubernetes-validations: *objectName
                            oauth:
                              type: object
                              description: Where `OAUTHBEARER` gets its tokens, by the client credentials grant. They are renewed before they expire.
                              required: [tokenUrl]
                              properties:
                                tokenUrl:
                                  type: string
                                  description: The token endpoint. The operator asks it, for the lag while no driver runs, only if the chart's `operator.tokenUrls` lists it.
                                  maxLength: 2048
                                  x-kubernetes-validations:
                                    - rule: self.matches(r'^https?://[a-zA-Z0-9.-]+(:[0-9]{1,5})?(/[a-zA-Z0-9._~/?=&:-]*)?$')
                                      message: must be an http or https URL with no password in it, such as https://login.example.com/oauth2/token
                                scope:
                                  type: string
                                  description: The scopes to ask for, with spaces between them.
                                  minLength: 1
                                  maxLength: 1024
                                extensions:
                                  type: object
                                  description: SASL extensions for the brokers, such as Confluent Cloud's `logicalCluster` and `identityPoolId`.
                                  maxProperties: 20
                                  additionalProperties: {type: string, maxLength: 1024}
                            username:
                              type: string
                              description: The name to log in with. When unset it is the Secret's `username`, or failing that the Secret's own name, as with Strimzi.
                              minLength: 1
                              maxLength: 253
                        properties: &properties
                          type: object
                          description: Further settings of Kafka's clients, such as `client.rack` or `compression.type`. Those that a guarantee rests on, that hold a secret or that load code are refused.
                          maxProperties: 100
                          additionalProperties: &setting {type: string, maxLength: 4096}
                    files:
                      type: object
                      description: Instead of Kafka, a directory to which finished files are added. Names that start with a dot or an underscore, or end in `.tmp` or `.part`, are passed over.
                      required: [path]
                      properties:
                        path:
                          type: string
                          description: The directory, relative to the pipeline's volume or to `claimName`. Its subdirectories are read too.
                          minLength: 1
                          maxLength: 1024
                        claimName:
                          type: string
                          description: A PersistentVolumeClaim to read from, instead of the pipeline's own volume.
                          maxLength: 253
                          x-kubernetes-validations: *objectName
                    format:
                      type: string
                      description: How a message's value is encoded. `raw` puts the whole value in one field.
                      enum: [json, csv, avro, raw, protobuf]
                      default: json
                    json:
                      type: object
                      description: Options of the `json` format.
                      properties:
                        charset: &charset
                          type: string
                          description: The text's encoding, such as `ISO-8859-1`. When unset it is UTF-8, or the UTF-16 that the bytes show.
                          maxLength: 64
                        timestampUnit: &timestampUnit
                          type: string
                          description: What a number in a timestamp field counts since 1970. When unset the unit follows from the number's size, for times from March 1973 to the year 2286. Any other number, and one that looks like a date, is rejected. `spreadsheetDays` counts from 30 December 1899, in `timeZone`, in a date field too.
                          enum: [seconds, milliseconds, microseconds, nanoseconds, spreadsheetDays]
                        timestampFormat: &timestampFormat
                          type: string
                          description: A Java date and time pattern, such as `dd/MM/yyyy HH:mm`, that is tried before the standard forms of timestamps and dates.
                          minLength: 1
                          maxLength: 128
                        registry: &registry
                          type: object
                          description: A schema registry, for messages in Confluent's framing. Each is read with the schema that its id names.
                          required: [url]
                          properties:
                            url:
                              type: string
                              description: The registry's base URL.
                              maxLength: 2048
                              x-kubernetes-validations:
                                - rule: self.matches(r'^https?://[^ @/?#]+(/[^ ?#]*)?$')
                                  message: must be an http or https URL with no password in it, such as http://registry:8081
                            credentialsSecret:
                              type: string
                              description: A Secret with the keys `username` and `password`, for basic authentication.
                              maxLength: 253
                              x-kubernetes-validations: *objectName
                            context:
                              type: string
                              description: The registry's context in which the schema ids were given, such as `payments`. When unset, an id is looked for in the default context, and then under the subject `TOPIC-value` in any context.
                              maxLength: 255
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[a-zA-Z0-9._-]+$')
                                  message: must be a context's name with no colons, such as payments
                            tls: *tls
                    csv:
                      type: object
                      description: Options of the `csv` format, which is quoted as in RFC 4180.
                      properties:
                        delimiter:
                          type: string
                          description: The one character between cells. When unset it is the first of comma, semicolon, tab and bar that fits the header or the schema.
                          maxLength: 4
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[^"\r\n]$')
                              message: must be one character, other than a quote or a line break
                        header:
                          type: boolean
                          description: Whether a file or a message starts with the columns' names. When unset, a first line is a header if it names at least half of the schema's fields, or names some and holds no number. Without one, cells are in the schema's order.
                        nullValue:
                          type: string
                          description: Text that stands for null, such as `NA`. An empty cell without quotes always does.
                          minLength: 1
                          maxLength: 64
                        decimalSeparator:
                          type: string
                          description: What stands between a number's whole part and its fraction, `.` when unset. With `,`, a number that has a point is rejected, since the point may group thousands, and the comma is the last delimiter to be tried.
                          maxLength: 4
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[.,]$')
                              message: must be a point or a comma, in quotes
                        trim:
                          type: boolean
                          description: Whether to drop the spaces around each cell. Spaces inside quotes stay.
                        charset: *charset
                        timestampUnit: *timestampUnit
                        timestampFormat: *timestampFormat
                    avro:
                      type: object
                      description: How to find the writer's schema of the `avro` format. A container file brings its own.
                      x-kubernetes-validations:
                        - rule: has(self.schema) != has(self.registry)
                          message: needs exactly one of schema and registry
                      properties:
                        schema:
                          type: string
                          description: The Avro schema, as JSON, of messages that have no framing.
                          minLength: 1
                          maxLength: 262144
                        registry: *registry
                    protobuf:
                      type: object
                      description: How to find the message type of the `protobuf` format.
                      x-kubernetes-validations:
                        - rule: has(self.registry) != has(self.descriptor) && has(self.descriptor) == has(self.message)
                          message: needs either registry, or descriptor and message
                      properties:
                        registry: *registry
                        descriptor:
                          type: string
                          description: For messages that have no framing, the Base64 of what `protoc --include_imports --descriptor_set_out` writes.
                          minLength: 1
                          maxLength: 262144
                        message:
                          type: string
                          description: The full name of the messages' type in `descriptor`, such as `shop.Order`.
                          minLength: 1
                          maxLength: 1024
                    envelope:
                      type: string
                      description: What is around each record. With `debezium` the record is the changed row, and `_op`, `_unchanged` and `_source` can be used like fields.
                      enum: [none, debezium]
                      default: none
                    debezium:
                      type: object
                      description: Settings of the Debezium connector that its messages do not show.
                      properties:
                        decimalHandling:
                          type: string
                          description: The connector's `decimal.handling.mode`, for JSON that has no schemas. When unset, text such as `1234` that is both Base64 and a number is rejected.
                          enum: [precise, string]
                        unavailableValue:
                          type: string
                          description: The connector's `unavailable.value.placeholder`, if that is not its default. As there, `hex:` may precede its bytes.
                          minLength: 1
                          maxLength: 256
                        signalTopic:
                          type: string
                          description: The connector's `signal.kafka.topic`, at the source's brokers. With it, a mirrored table that cannot be known right asks Debezium for a snapshot instead of stalling, and `rebuild` takes a snapshot too. Rows that the source no longer has are then removed.
                          maxLength: 249
                          x-kubernetes-validations: *topic
                        notificationTopic:
                          type: string
                          description: The connector's `notification.sink.topic.name`. Weir reads there how many rows a snapshot had. Without it, the snapshot of an empty table cannot be told from one that never came.
                          maxLength: 249
                          x-kubernetes-validations: *topic
                    schema:
                      type: string
                      description: The fields of a record, in Spark DDL, such as `id long NOT NULL, at timestamp`. Other fields are named in `status.undeclaredFields`, and `_rest` holds their values. `_rest`, `_topic`, `_partition`, `_offset`, `_timestamp`, `_key` and `_headers` can be used like fields without being declared. When unset, it is the schema that the messages bring, in Avro, Protobuf, or a topic of JSON with a registry or in Kafka Connect's wrapper, and it follows their changes. For `raw` it is one string or binary field, and `value string` when unset.
                      minLength: 1
                      maxLength: 65536
                mode:
                  type: string
                  description: "`append` passes every record on, `dedupe` passes each key once, `aggregate` computes metrics over windows of event time, and `upsert` keeps the latest row of each key."
                  enum: [append, dedupe, aggregate, upsert]
                  default: append
                watermark:
                  type: object
                  description: The event time of a record, and how long to wait for records that arrive out of order. In append and upsert mode the watermark is reported and no record is late.
                  required: [column, delay]
                  properties:
                    column:
                      type: string
                      description: The source field of type timestamp that holds the event time, dotted if it is nested.
                      minLength: 1
                      maxLength: 1024
                    delay:
                      type: string
                      description: How far the watermark stays behind the newest event time.
                      maxLength: 40
                      x-kubernetes-validations: &duration
                        - rule: self.matches(r'^([0-9]{1,9} ?(ms|s|m|h|d|(millisecond|second|minute|hour|day)s?) ?)+$')
                          message: must be a duration such as 500ms, 10s, 1h30m, 7d or 10 minutes
                    maxFutureSkew:
                      type: string
                      description: A record whose event time is further than this past the wall clock is rejected, so that it cannot drag the watermark along.
                      default: 1h
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    idleTimeout:
                      type: string
                      description: After this long with no backlog and no record, the watermark moves to the end of the last open window. What then comes behind it is late. When unset, windows stay open until newer records close them.
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    onLate:
                      type: string
                      description: "What becomes of a late record: `deadLetter` keeps and counts it, `drop` only counts it, and in dedupe mode `pass` treats it like any other, at the risk that its key is already forgotten."
                      enum: [deadLetter, drop, pass]
                      default: deadLetter
                checks: &checks
                  type: array
                  description: Conditions that each record must meet. They run before dedupe, and before the record can move the watermark.
                  maxItems: 64
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [name]
                  items:
                    type: object
                    required: [name, require]
                    properties:
                      name:
                        type: string
                        description: Names the check in the status, the metrics and the dead letters.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9_.-]*$')
                            message: must be a word of letters, digits, dots, dashes and underscores, such as has-city
                      require:
                        type: string
                        description: Spark SQL over the record's source fields, such as `amount > 0`. The record passes only if it is true, so a null or an error fails.
                        minLength: 1
                        maxLength: 8192
                      onFail:
                        type: string
                        description: "`reject` makes the record a dead letter. `count` lets it go on. `stop` stalls the pipeline before the record's batch commits."
                        enum: [reject, count, stop]
                        default: reject
                dedupe:
                  type: object
                  description: What makes two records the same. A key is remembered until the watermark passes its event time plus `watermark.delay`. In aggregate mode records are deduped first, and a key is also remembered until its windows close.
                  required: [keys]
                  properties:
                    keys:
                      type: array
                      description: The source fields that identify a record, dotted if nested. A record with a null key is rejected.
                      minItems: 1
                      maxItems: 32
                      items: &column {type: string, minLength: 1, maxLength: 1024}
                    version:
                      type: string
                      description: A source field that holds a number or a time. A record then passes only if no equal or newer version of its key has passed.
                      minLength: 1
                      maxLength: 1024
                upsert: &upsert
                  type: object
                  description: How changes are applied in upsert mode. A tombstone deletes the row that its message key names.
                  x-kubernetes-validations:
                    - rule: "!has(self.version) || !has(self.onDelete) || self.onDelete == 'mark'"
                      fieldPath: .onDelete
                      message: cannot be remove with a version, as an older change could bring a removed row back; use mark
                  properties:
                    keys:
                      type: array
                      description: The output columns that identify a row. When unset, they are the fields of the message key.
                      minItems: 1
                      maxItems: 32
                      items: *column
                    version:
                      type: string
                      description: An output column that holds a number or a time. A change that is older than the stored row then changes nothing, however late it comes. Between equal versions, Kafka's order decides.
                      minLength: 1
                      maxLength: 1024
                    deleteWhen:
                      type: string
                      description: Spark SQL over the record's source fields, such as `__deleted = 'true'`. A record for which it is true deletes its row.
                      minLength: 1
                      maxLength: 8192
                    onDelete:
                      type: string
                      description: "`remove` takes a deleted row out. `mark` leaves it, with the column `_deleted` true. When unset it is `remove`, or `mark` with a `version`."
                      enum: [remove, mark]
                    onMissedChange:
                      type: string
                      description: "What a change does that is rejected, fails or is refused. `stop` stalls the pipeline with `ChangeMissed` before its batch commits, and the change is read again after an edit. With `continue` it is a dead letter, and the warning `RowsOutOfDate` shows it. When unset it is `stop`."
                      enum: [stop, continue]
                    columns:
                      type: array
                      description: Says where the stored rows' values of a new column come from, if the messages cannot show that. A stall with `SchemaChanged` prints the line to add. Each line applies once, and may stay.
                      maxItems: 200
                      items:
                        type: object
                        required: [name]
                        x-kubernetes-validations:
                          - rule: has(self.renamedFrom) != has(self.fill)
                            message: needs either renamedFrom or fill; give one of them
                        properties:
                          name: {type: string, minLength: 1, maxLength: 1024, description: "The column, as the source now calls it."}
                          renamedFrom: {type: string, minLength: 1, maxLength: 1024, description: "Its former name. The table's column is renamed, with its values."}
                          fill: {type: string, minLength: 1, maxLength: 8192, description: "A constant in Spark SQL, which the stored rows get when the column is added. `\"NULL\"` says that they have none."}
                transform: &transform
                  type: object
                  description: Spark SQL expressions over one record at a time, applied after dedupe and before aggregation.
                  properties:
                    where:
                      type: string
                      description: Keeps the records for which this is true. Applied before `select`. In upsert mode, a row that stops matching leaves the table.
                      minLength: 1
                      maxLength: 8192
                    select:
                      type: array
                      description: The columns to produce, such as `to_date(at) AS date`. `*` stands for the schema's fields, with `_op` and `_unchanged` under an envelope outside upsert mode. `* EXCEPT (a, b.c)` leaves some out, and `explode` turns one record into several rows.
                      minItems: 1
                      maxItems: 500
                      items: &expression {type: string, minLength: 1, maxLength: 8192}
                    onError:
                      type: string
                      description: What becomes of a record on which an expression fails, here or in `aggregate`. `deadLetter` keeps the record as a dead letter. `stop` stalls the pipeline. `lenient` writes the null or wrapped value that Spark gives, and counts it. When unset it is `deadLetter`, or `stop` under `spark.sql.ansi.enabled`.
                      enum: [lenient, deadLetter, stop]
                    secrets:
                      type: object
                      description: Values from Secrets, each under the name by which SQL reads it, as in `sha2(concat(secret('salt'), email), 256)`. Such a value is in no plan, log, status or dead letter.
                      maxProperties: 16
                      additionalProperties:
                        type: object
                        required: [name, key]
                        properties:
                          name:
                            type: string
                            description: A Secret in the pipeline's namespace.
                            maxLength: 253
                            x-kubernetes-validations: *objectName
                          key:
                            type: string
                            description: The key in that Secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^\.?[a-zA-Z0-9_-][a-zA-Z0-9._-]*$')
                                message: must be a Secret's key, of letters, digits, dots, dashes and underscores
                aggregate:
                  type: object
                  description: The windows and metrics of aggregate mode. A row has `window_start`, `window_end`, the groups and the metrics.
                  required: [window, metrics]
                  x-kubernetes-validations:
                    - rule: self.emit == 'final' || !has(self.window.gap)
                      fieldPath: .emit
                      message: cannot be updates with session windows, whose bounds move as sessions merge; use final
                  properties:
                    window:
                      type: object
                      description: Windows of event time, of a fixed `size` or sessions that end after a `gap`.
                      x-kubernetes-validations:
                        - rule: has(self.size) != has(self.gap)
                          message: needs exactly one of size and gap
                        - rule: "!has(self.slide) || !has(self.gap)"
                          fieldPath: .slide
                          message: does not apply to session windows; remove it, or use size instead of gap
                      properties:
                        size:
                          type: string
                          description: The length of a window. Windows of whole days run from midnight to midnight in `timeZone`.
                          maxLength: 40
                          x-kubernetes-validations: *duration
                        slide:
                          type: string
                          description: How often a window starts. When unset it equals `size`, so that windows do not overlap. A record may fall in at most 1,500 windows.
                          maxLength: 40
                          x-kubernetes-validations: *duration
                        gap:
                          type: string
                          description: A session ends once its group has had no record for this long.
                          maxLength: 40
                          x-kubernetes-validations: *duration
                    groupBy:
                      type: array
                      description: The columns or expressions to group by, besides the window.
                      maxItems: 32
                      items: *expression
                    metrics:
                      type: array
                      description: Aggregate expressions with names, such as `count(*) AS orders`.
                      minItems: 1
                      maxItems: 200
                      items: *expression
                    emit:
                      type: string
                      description: "`final` writes a row once, when the watermark closes its window. `updates` writes each changed group once a batch."
                      enum: [final, updates]
                      default: final
                sink:
                  type: object
                  description: Where the rows go. Exactly one kind. With `{table}` in its `table`, `path` or `topic`, there is a table for each name; see `route`.
                  x-kubernetes-validations:
                    - rule: "[has(self.parquet), has(self.delta), has(self.kafka), has(self.jdbc), has(self.console), has(self.iceberg)].exists_one(set, set)"
                      message: needs exactly one of parquet, delta, kafka, jdbc, console and iceberg
                  properties:
                    shared:
                      type: boolean
                      description: Says that another pipeline is meant to write the same topic to this sink. Without it, a new pipeline that finds such a writer's marker stalls, as it would write every row again.
                    acceptLossAt:
                      type: integer
                      format: int64
                      minimum: 1
                      description: Goes on although the sink lacks rows that it had committed, as after a move to an empty database. Give the number that the message of `SinkBehind` names. It accepts that one loss, and may stay in the spec.
                    parquet:
                      type: object
                      description: A directory of plain Parquet files, in which each row appears exactly once.
                      required: [path]
                      properties:
                        path: &sinkPath
                          type: string
                          description: The directory, relative to the pipeline's volume or to `claimName`; or in object storage, `s3a://BUCKET/PREFIX` or `gs://BUCKET/PREFIX`.
                          minLength: 1
                          maxLength: 1024
                        claimName: &sinkClaim
                          type: string
                          description: A PersistentVolumeClaim to write to, instead of the pipeline's own volume.
                          maxLength: 253
                          x-kubernetes-validations: *objectName
                        s3: &s3
                          type: object
                          description: How to reach object storage. When unset it is Amazon S3, and is written with the pod's identity, unless an Iceberg catalog says otherwise.
                          properties:
                            endpoint:
                              type: string
                              description: The URL of another server that speaks the S3 protocol. Its buckets are addressed by path.
                              maxLength: 2048
                              x-kubernetes-validations:
                                - rule: self.matches(r'^https?://[a-zA-Z0-9.-]+(:[0-9]{1,5})?/?$')
                                  message: must be an http or https URL with no path, such as http://minio:9000
                            region:
                              type: string
                              description: The bucket's region, such as `eu-west-1`. When unset Amazon is asked, and other servers get `us-east-1`.
                              maxLength: 64
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[a-zA-Z0-9-]+$')
                                  message: must be a region's name, such as eu-west-1
                            credentialsSecret:
                              type: string
                              description: A Secret with the keys `AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY`, and perhaps `AWS_SESSION_TOKEN`. When unset, the pod's environment, service account or node gives the identity.
                              maxLength: 253
                              x-kubernetes-validations: *objectName
                            encryption:
                              type: object
                              description: Asks the server to encrypt each object, for a bucket whose policy denies a write that does not ask.
                              required: [algorithm]
                              properties:
                                algorithm:
                                  type: string
                                  description: The value of the header `x-amz-server-side-encryption`.
                                  enum: [AES256, "aws:kms"]
                                kmsKeyId:
                                  type: string
                                  description: The id, alias or ARN of the key for `aws:kms`. When unset the server chooses.
                                  maxLength: 2048
                                  x-kubernetes-validations:
                                    - rule: self.matches(r'^[a-zA-Z0-9:/_.-]+$')
                                      message: must be a key's id, alias or ARN, such as alias/lake
                        partitionBy: &partitionBy
                          type: array
                          description: Output columns whose values become `column=value` folders.
                          maxItems: 8
                          items: *column
                    delta:
                      type: object
                      description: A Delta Lake table, which is created if it is missing. A new output column is added to it.
                      required: [path]
                      properties:
                        path: *sinkPath
                        claimName: *sinkClaim
                        s3: *s3
                        partitionBy: *partitionBy
                        keys: &rowKeys
                          type: array
                          description: Output columns that identify a row. With them a new row replaces the one with its key; without, rows are appended.
                          minItems: 1
                          maxItems: 32
                          items: *column
                    iceberg:
                      type: object
                      description: An Iceberg table, which is created if it is missing, and so is its namespace. New output columns are added to it, and its types are widened.
                      x-kubernetes-validations:
                        - rule: "has(self.path) ? !has(self.table) && !has(self.catalog) : has(self.table) && has(self.catalog)"
                          message: needs either table and catalog, or path
                      properties:
                        table: &catalogTable
                          type: string
                          description: The table in the catalog, as `namespace.name`. A namespace may have several levels.
                          maxLength: 255
                          x-kubernetes-validations:
                            - rule: self.matches(r'^([\pL\pN_-]+\.)+([\pL\pN_-]|\{table\})+$')
                              message: must be namespace.name, of letters, digits, dashes and underscores, such as shop.orders or shop.{table}
                        catalog: &catalog
                          type: object
                          description: The catalog that holds `table`.
                          properties:
                            type:
                              type: string
                              description: Iceberg's REST protocol, Iceberg's tables in a PostgreSQL database, or AWS Glue.
                              enum: [rest, jdbc, glue]
                              default: rest
                            uri:
                              type: string
                              description: The server's URL for `rest`, or `jdbc:postgresql://host:5432/name` for `jdbc`. For `glue`, an endpoint other than Amazon's.
                              maxLength: 2048
                            name:
                              type: string
                              description: The catalog's name. A `jdbc` catalog stores it with each table, so readers must use the same.
                              default: weir
                              minLength: 1
                              maxLength: 255
                            warehouse:
                              type: string
                              description: For `rest`, the warehouse to ask the server for. Otherwise where new tables go, as `s3://BUCKET/PREFIX`, `gs://BUCKET/PREFIX` or, for `jdbc`, a directory on the volume or on `claimName`.
                              minLength: 1
                              maxLength: 1024
                            credentialsSecret:
                              type: string
                              description: A Secret. For `rest` it has the key `token`, or `clientId` and `clientSecret` for OAuth; for `jdbc`, `username` and `password`; for `glue`, the keys of `s3.credentialsSecret`, which serves when this is unset.
                              maxLength: 253
                              x-kubernetes-validations: *objectName
                            properties:
                              type: object
                              description: Further settings of Iceberg's client, such as `oauth2-server-uri` or `scope`. Those that hold a secret or load code are refused.
                              maxProperties: 100
                              additionalProperties: *setting
                        path:
                          type: string
                          description: Instead of a catalog, the table's directory, relative to the pipeline's volume or to `claimName`.
                          minLength: 1
                          maxLength: 1024
                        claimName: *sinkClaim
                        s3: *s3
                        keys: *rowKeys
                        partitionBy:
                          type: array
                          description: For a table that Weir creates. Each is an output column, or `year(c)`, `month(c)`, `day(c)`, `hour(c)`, `bucket(N, c)` or `truncate(N, c)` of one.
                          maxItems: 8
                          items: *column
                        properties:
                          type: object
                          description: Properties of a table that Weir creates, such as `write.parquet.compression-codec`. A table that exists keeps its own.
                          maxProperties: 100
                          additionalProperties: *setting
                    kafka:
                      type: object
                      description: A Kafka topic. Each row is a message. Exactly once holds for `read_committed` consumers.
                      required: [topic]
                      x-kubernetes-validations:
                        - rule: has(self.registry) || self.format == 'json'
                          fieldPath: .registry
                          message: is required for Avro and Protobuf; add its url
                      properties:
                        topic:
                          type: string
                          description: The topic to write to. It must exist, unless its name has `{table}`.
                          maxLength: 249
                          x-kubernetes-validations:
                            - rule: self.matches(r'^([a-zA-Z0-9._-]|\{table\})+$')
                              message: must be a topic name, of letters, digits, dots, dashes and underscores
                        keys:
                          type: array
                          description: Output columns that make the message key. When unset they are the dedupe keys, or the window and the groups.
                          minItems: 1
                          maxItems: 32
                          items: *column
                        format:
                          type: string
                          description: How values are encoded. Avro and Protobuf are in Confluent's framing, and need `registry`.
                          enum: [json, avro, protobuf]
                          default: json
                        keyFormat:
                          type: string
                          description: How keys are encoded. When unset it is `format`, with the subject `TOPIC-key`. With `json`, one column is written as its text, and several as a JSON object.
                          enum: [json, avro, protobuf]
                        registry:
                          <<: *registry
                          description: The schema registry, as in `source.avro.registry`. Its `context` is that of the subjects.
                        subject:
                          type: string
                          description: The subject in whose latest schema values are written, matched by name. It is `TOPIC-value` when unset, and may have `{table}`. A missing Avro subject is registered, and then follows the columns.
                          minLength: 1
                          maxLength: 255
                        message:
                          type: string
                          description: For Protobuf, the message type of the values. It is the subject's first when unset.
                          minLength: 1
                          maxLength: 255
                        headers:
                          type: object
                          description: Each header's name, with the output column whose text it gets. A null gives no header.
                          maxProperties: 32
                          additionalProperties: *column
                        bootstrapServers: &otherServers
                          type: string
                          description: The topic's brokers. When unset they are the source's, and so are `tls`, `sasl` and `properties` unless given here.
                          maxLength: 2048
                          x-kubernetes-validations: *servers
                        tls: *tls
                        sasl: *sasl
                        properties: *properties
                    jdbc:
                      type: object
                      description: A PostgreSQL table, which is created if it is missing. A new output column is added to it. A row that the database refuses for its content becomes a dead letter.
                      required: [url, table]
                      properties:
                        url: &databaseUrl
                          type: string
                          description: The database, as `jdbc:postgresql://host:5432/name`, with any of the driver's parameters but a password.
                          maxLength: 2048
                          x-kubernetes-validations:
                            - rule: self.matches(r'^jdbc:postgresql://[^ @/]+/[^ ]*$')
                              message: must be a PostgreSQL URL with no password in it, such as jdbc:postgresql://db:5432/shop
                        table: &databaseTable
                          type: string
                          description: The table, or `schema.table`. Each name is taken as it is written, with its case.
                          minLength: 1
                          maxLength: 127
                        keys: *rowKeys
                        credentialsSecret: &databaseSecret
                          type: string
                          description: A Secret with the keys `username` and `password`.
                          maxLength: 253
                          x-kubernetes-validations: *objectName
                    console:
                      type: object
                      description: Prints the rows to the driver's standard output as JSON lines, at least once. Write it as `{}`.
                lookups:
                  type: array
                  description: Tables from which each record gets a row, before the checks run. Of many tables, a lookup applies to those whose SQL reads it.
                  maxItems: 8
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [name]
                  items:
                    type: object
                    required: [name, from, keys]
                    properties:
                      name:
                        type: string
                        description: The struct by which checks, transforms, groups and the keys of later lookups read the row, as in `customer.tier`.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z][A-Za-z0-9_]*$')
                            message: must be a word of letters, digits and underscores, such as customer
                      from:
                        type: object
                        description: The table. Exactly one kind.
                        x-kubernetes-validations:
                          - rule: "[has(self.jdbc), has(self.iceberg), has(self.delta), has(self.kafka)].filter(given, given).size() == 1"
                            message: needs exactly one of jdbc, iceberg, delta and kafka
                        properties:
                          jdbc:
                            type: object
                            description: A table or a view in PostgreSQL.
                            required: [url, table]
                            properties:
                              url: *databaseUrl
                              table: *databaseTable
                              credentialsSecret: *databaseSecret
                          iceberg:
                            type: object
                            description: An Iceberg table, by `table` and `catalog`, or by `path`.
                            properties:
                              table: *catalogTable
                              catalog:
                                <<: *catalog
                                description: The catalog that holds `table`, as in `sink.iceberg.catalog`.
                              path: &lookupPath
                                type: string
                                description: The table's directory, relative to the pipeline's volume or to `claimName`.
                                minLength: 1
                                maxLength: 1024
                              claimName: &lookupClaim
                                type: string
                                description: Another claim in the namespace, which holds the table. It is mounted read-only.
                                maxLength: 253
                                x-kubernetes-validations: *objectName
                              s3: &lookupS3
                                <<: *s3
                                description: How to reach S3, as in a sink's `s3`.
                          delta:
                            type: object
                            description: A Delta Lake table.
                            required: [path]
                            properties:
                              path:
                                <<: *lookupPath
                                description: The table's directory, relative to the pipeline's volume or to `claimName`, or its `s3a://` or `gs://` URL.
                              claimName: *lookupClaim
                              s3: *lookupS3
                          kafka:
                            type: object
                            description: A compacted topic. Each message key has one row, which is its last value, and a tombstone removes it. The column `_key` is the key's text.
                            required: [topic, schema]
                            properties:
                              topic:
                                type: string
                                description: The topic.
                                maxLength: 249
                                x-kubernetes-validations: *topic
                              schema:
                                type: string
                                description: The fields of the values, as in `source.schema`.
                                minLength: 1
                                maxLength: 65536
                              format:
                                type: string
                                description: How the values are encoded. It is `json` when unset. The others need `registry`.
                                enum: [json, avro, protobuf]
                              envelope:
                                type: string
                                description: With `debezium` the values are change events, whose `after` is the row.
                                enum: [none, debezium]
                              registry:
                                <<: *registry
                                description: The schema registry of the values, as in `source.avro.registry`.
                              bootstrapServers: *otherServers
                              tls:
                                <<: *tls
                                description: As in `source.kafka.tls`.
                              sasl:
                                <<: *sasl
                                description: As in `source.kafka.sasl`.
                              properties: *properties
                      keys:
                        type: object
                        description: "Each column that finds a row, with Spark SQL over the record that gives its value, as in `{id: customerId}`. A key of another type than its column's is refused. Two rows with the same key stall the pipeline."
                        minProperties: 1
                        maxProperties: 8
                        additionalProperties: *expression
                      columns:
                        type: array
                        description: The columns to read. When unset they are those that the spec's SQL uses.
                        minItems: 1
                        maxItems: 500
                        items: *column
                      refresh:
                        type: string
                        description: How old the copy of the table may be before a batch has it read again. With `0s` every batch does. Reading takes at most a quarter of the time, so a large table may be read less often.
                        default: 1m
                        maxLength: 40
                        x-kubernetes-validations: *duration
                      onMissing:
                        type: string
                        description: What becomes of a record whose key the table lacks, also when it is asked afresh. `deadLetter` keeps the record for a redrive, `keep` lets it go on with a null struct, and `stop` stalls the pipeline.
                        enum: [deadLetter, keep, stop]
                        default: deadLetter
                upkeep:
                  type: object
                  description: What keeps a Delta or Iceberg table fast, and erases deleted rows. It runs between batches, in bounded steps.
                  properties:
                    compact:
                      type: boolean
                      description: Whether small files, and files with many deleted rows, are rewritten. They are when `upkeep` is unset.
                      default: true
                    retain:
                      type: string
                      description: How much history stays. Older versions and their files go, and so do the files that Weir's crashes have left. When unset, a table that Weir has created keeps one hour. Any other Iceberg table follows its own settings, and any other Delta table keeps everything.
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    purgeAfter:
                      type: string
                      description: By this time after a row is deleted or replaced, its values have left the table's current files. They have left all of its files after a further `retain`. It applies when `upkeep` is unset too, whatever `compact` says, and with any sink to the copies on the volume.
                      default: 1d
                      maxLength: 40
                      x-kubernetes-validations: *duration
                rebuild: &rebuild
                  type: object
                  description: Replaces the table's rows, or those of a range of time, by what today's spec makes of the topic.
                  properties:
                    run:
                      type: integer
                      description: Raise it to start a rebuild. Lower it to call off one that is under way.
                      minimum: 0
                      maximum: 1000000000
                      default: 0
                    column:
                      type: string
                      description: An output column that is a date or a timestamp. Only the rows whose value lies between `from` and `to` are replaced. In an aggregate it is `window_start`, and in Parquet one of `partitionBy`.
                      minLength: 1
                      maxLength: 255
                    from:
                      type: string
                      description: The start of the range, which belongs to it. It is an RFC 3339 time, or a date in `timeZone`. The range grows to whole days for a date column, and to whole windows in an aggregate.
                      maxLength: 64
                      x-kubernetes-validations: &bound
                        - rule: self.matches(r'^[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2}))?$')
                          message: must be a date such as 2026-01-05, or an RFC 3339 time such as 2026-01-05T10:00:00Z
                    to:
                      type: string
                      description: The end of the range, which does not belong to it. When unset the range has no end.
                      maxLength: 64
                      x-kubernetes-validations: *bound
                delivery:
                  type: string
                  description: What a crash may cost. When unset it is the strongest that the sink can keep, which is `exactlyOnce` for all but the console.
                  enum: [exactlyOnce, atLeastOnce, atMostOnce]
                renamedFrom:
                  type: string
                  description: The pipeline that this one takes the place of, as `NAMESPACE.NAME`. This one goes on from its position, and the other can no longer write to the sink. To keep its state and its dead letters, name its claim in `checkpoint.claimName`.
                  maxLength: 127
                  x-kubernetes-validations: &pipelineId
                    - rule: self.matches(r'^[a-z0-9]([a-z0-9-]*[a-z0-9])?\.[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                      message: must be a namespace, a dot and a name, such as shop.orders
                route:
                  type: object
                  description: The tables of a sink that has `{table}`.
                  properties:
                    by:
                      type: string
                      description: Spark SQL that gives the name of a record's table, from its fields, `_topic`, `_headers`, `_key` and the like. A null name is a dead letter. By default the name is the first group of `topicPattern`, or else the topic.
                      minLength: 1
                      maxLength: 8192
                    maxTables:
                      type: integer
                      description: A further name stalls the pipeline with `TooManyTables`, and gets no table.
                      minimum: 1
                      maximum: 5000
                      default: 1000
                tables:
                  type: array
                  description: What differs for some tables, when the sink has `{table}`. The first entry that matches a name counts.
                  maxItems: 500
                  items:
                    type: object
                    required: [match]
                    properties:
                      match: {type: string, minLength: 1, maxLength: 1024, description: "A Java regular expression over the whole name of a table."}
                      skip: {type: boolean, description: Leaves these tables out. They are neither read nor listed.}
                      suspend: {type: boolean, description: "Stops these tables, which keep their positions."}
                      table:
                        type: string
                        description: What stands for `{table}`, instead of the name. It tells two names apart that would get one table.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-zA-Z0-9_][a-zA-Z0-9_-]*$')
                            message: must be a word of letters, digits, underscores and dashes, such as orders_2
                      schema: {type: string, minLength: 1, maxLength: 65536, description: Replaces `source.schema`.}
                      mode: {type: string, enum: [append, upsert], description: Replaces `mode`.}
                      upsert:
                        <<: *upsert
                        description: Each field that is given replaces that of `upsert`.
                      checks:
                        <<: *checks
                        description: Replaces `checks`.
                      transform:
                        <<: *transform
                        description: Each field that is given replaces that of `transform`.
                      partitionBy: {type: array, maxItems: 8, items: *column, description: "Replaces the sink's `partitionBy`."}
                      keys: {type: array, maxItems: 32, items: *column, description: "Replaces the sink's `keys`, or in upsert mode `upsert.keys`."}
                      epoch: {type: integer, minimum: 0, maximum: 1000000000, description: Replaces `checkpoint.epoch`. Raise it to start these tables afresh.}
                      rebuild:
                        <<: *rebuild
                        description: Replaces `rebuild`.
                      onDataLoss: {type: string, enum: [stop, skip], description: Replaces `source.kafka.onDataLoss`.}
                      acceptLossAt: {type: integer, format: int64, minimum: 1, description: Replaces `sink.acceptLossAt`.}
                      renamedFrom:
                        type: string
                        description: The pipeline that has written this table so far, as `NAMESPACE.NAME`. The table goes on from its position, and that pipeline can no longer write.
                        maxLength: 127
                        x-kubernetes-validations: *pipelineId
                deadLetter:
                  type: object
                  description: Where rejected and late records are kept, with their original bytes and the reason.
                  default: {}
                  x-kubernetes-validations:
                    - rule: "!has(self.path) || !has(self.topic)"
                      message: takes path or topic, not both; remove one
                  properties:
                    path:
                      type: string
                      description: A directory of JSON lines on the pipeline's volume, in which each dead letter appears exactly once. `dead-letters` when unset.
                      minLength: 1
                      maxLength: 1024
                    topic:
                      type: string
                      description: A topic at the source's brokers to send them to instead, at least once. A dead letter that is too large for the topic stays on the volume.
                      maxLength: 249
                      x-kubernetes-validations: *topic
                    retention:
                      type: string
                      description: Deletes dead letters from the volume after this time. When unset they stay until they are fed back. Weir 0.1.0 stored `7d` in every resource, so on a cluster that value counts only if `kubectl apply` or a server-side apply has set it; `168h` always counts.
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    maxSize:
                      type: string
                      description: The most that dead letters take on the volume. A batch that would exceed it stalls the pipeline with `DeadLettersFull`. When unset it is a tenth of the volume, and at most 1Gi.
                      maxLength: 20
                      x-kubernetes-validations: &size
                        - rule: self.matches(r'^[1-9][0-9]{0,5}(\.[0-9]{1,3})?[MGT]i?$')
                          message: must be a size such as 500Mi or 10Gi
                    stallAfter:
                      type: integer
                      description: A pipeline that has rejected this many records and never read a good one stalls, because its schema or format is probably wrong. So does a pipeline whose sink has refused this many rows and taken none, and one whose schema seems to misspell a field. 0 turns these checks off.
                      minimum: 0
                      maximum: 1000000000
                      default: 20
                    redrive:
                      type: integer
                      description: Raise it to feed the volume's dead letters of this epoch through today's spec, once.
                      minimum: 0
                      maximum: 1000000000
                      default: 0
                    redriveTables:
                      type: object
                      description: A number for the name of a table. Raise it to feed only that table's dead letters through today's spec, once.
                      maxProperties: 5000
                      additionalProperties: {type: integer, minimum: 0, maximum: 1000000000}
                trigger:
                  type: object
                  description: When batches run, and how large they get.
                  default: {}
                  properties:
                    interval:
                      type: string
                      description: How often to look for new records. A backlog does not wait for it.
                      default: 5s
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    maxRecords:
                      type: integer
                      description: The most offsets that one batch reads, shared among the partitions with a backlog. In upsert mode it is at most 200,000.
                      minimum: 1
                      maximum: 1000000000
                      default: 500000
                    once:
                      type: boolean
                      description: Read what is there at the start, then finish.
                      default: false
                    stallTimeout:
                      type: string
                      description: How long a backlog may wait beyond `interval` with no commit. The driver is then restarted, and after a second time the pipeline is `Stalled`.
                      default: 10m
                      maxLength: 40
                      x-kubernetes-validations: *duration
                checkpoint:
                  type: object
                  description: The pipeline's volume, which holds its checkpoint at `checkpoint/EPOCH/` and whatever has a relative path.
                  default: {}
                  x-kubernetes-validations:
                    - rule: "!has(self.claimName) || (!has(self.storageClassName) && self.deletionPolicy == 'Retain')"
                      fieldPath: .claimName
                      message: names a claim that Weir neither creates nor deletes; remove storageClassName and deletionPolicy
                  properties:
                    size:
                      type: string
                      description: The size of the claim that Weir creates.
                      default: 10Gi
                      maxLength: 20
                      x-kubernetes-validations: *size
                    storageClassName:
                      type: string
                      description: The storage class of the claim that Weir creates. The cluster's default when unset.
                      maxLength: 253
                      x-kubernetes-validations: *objectName
                    claimName:
                      type: string
                      description: An existing PersistentVolumeClaim to use as the volume. Each pipeline needs its own.
                      maxLength: 253
                      x-kubernetes-validations: *objectName
                    accessMode:
                      type: string
                      description: With `ReadWriteOnce`, executors are placed on the driver's node. With `ReadWriteMany` they may run on any, and every claim of the pipeline must allow that. A claim that exists keeps its mode.
                      enum: [ReadWriteOnce, ReadWriteMany]
                      default: ReadWriteOnce
                    deletionPolicy:
                      type: string
                      description: Whether the claim, with all that is on it, outlives the resource.
                      enum: [Retain, Delete]
                      default: Retain
                    epoch:
                      type: integer
                      description: Raise it to start afresh, with no position and no state. The old checkpoint and the old output stay.
                      minimum: 0
                      maximum: 1000000000
                      default: 0
                    backup:
                      type: object
                      description: Keeps a copy of the checkpoint and the dead letters in object storage. A driver that finds an empty volume restores it, and goes on exactly.
                      required: [path]
                      properties:
                        path:
                          type: string
                          description: Where, as `s3a://BUCKET/PREFIX` or `gs://BUCKET/PREFIX`. Pipelines may share it, as each has a folder of its own there.
                          minLength: 1
                          maxLength: 1024
                        s3: *s3
                        interval:
                          type: string
                          description: How often. After a loss, the records since the last backup are read again, so the topic must keep them.
                          default: 5m
                          maxLength: 40
                          x-kubernetes-validations: *duration
                state:
                  type: object
                  description: How dedupe keys and open windows are stored. Fixed by the first batch of an epoch.
                  default: {}
                  properties:
                    store:
                      type: string
                      description: "`rocksdb` keeps state on the pod's disk. `memory` keeps it on the heap, which is faster while it fits."
                      enum: [rocksdb, memory]
                      default: rocksdb
                    partitions:
                      type: integer
                      description: The number of state partitions. Each costs a synced file a batch, and their number caps the parallelism. When unset it is the number of the topic's partitions, at most 16, or the total cores of the most executors that the spec allows if that is more.
                      minimum: 1
                      maximum: 1024
                timeZone:
                  type: string
                  description: The IANA zone for times that carry no offset, for dates and for windows of whole days.
                  default: UTC
                  maxLength: 64
                suspend:
                  type: boolean
                  description: Stops the driver after its current batch, and keeps everything.
                  default: false
                driver:
                  type: object
                  description: The pod that runs the pipeline.
                  default: {}
                  properties:
                    resources:
                      type: object
                      description: The driver's compute resources. Its heap follows the memory limit. When unset it requests 250m of CPU and 1Gi of `ephemeral-storage`, and has 1536Mi of memory. The least is 640Mi. Below 768Mi, Java saves memory at the cost of speed.
                      default: {}
                      properties:
                        requests:
                          type: object
                          description: What the driver is guaranteed, such as `cpu` and `memory`.
                          additionalProperties: &quantity
                            x-kubernetes-int-or-string: true
                        limits:
                          type: object
                          description: What the driver may use at most. The memory limit equals the request when only one of them is set.
                          additionalProperties: *quantity
                    podTemplate:
                      type: object
                      description: Merged into the pod, whose container is named `driver`; lists are added to. The chart decides whether it may go beyond the restricted Pod Security level.
                      x-kubernetes-preserve-unknown-fields: true
                executors:
                  type: object
                  description: Pods that share the driver's work. `weir run` starts none.
                  default: {}
                  properties:
                    count:
                      type: integer
                      description: How many. With 0, all work is done in the driver pod.
                      minimum: 0
                      maximum: 256
                      default: 0
                    resources:
                      type: object
                      description: Each executor's compute resources. It runs a task for each core of its CPU limit, or failing that of its request. When unset it requests 1 CPU and has 1536Mi of memory. The least is 768Mi.
                      default: {}
                      properties:
                        requests:
                          type: object
                          description: What an executor is guaranteed, such as `cpu` and `memory`. Its memory request is always its limit.
                          additionalProperties: *quantity
                        limits:
                          type: object
                          description: What an executor may use at most.
                          additionalProperties: *quantity
                    podTemplate:
                      type: object
                      description: Merged into each executor's pod, whose container is named `executor`, after all of `driver.podTemplate` but its affinity and spread.
                      x-kubernetes-preserve-unknown-fields: true
                autoscale:
                  type: object
                  description: Lets the operator choose the number of pods. It never writes the spec; its choice is in `status.scaling`.
                  default: {}
                  x-kubernetes-validations:
                    - rule: has(self.maxExecutors) || (!has(self.minExecutors) && !has(self.targetLag))
                      fieldPath: .maxExecutors
                      message: is required to scale on lag; add it
                    - rule: "!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors"
                      fieldPath: .minExecutors
                      message: is above maxExecutors; lower it
                  properties:
                    idleAfter:
                      type: string
                      description: After this long with no record and nothing to flush, the pipeline drops its pods until a record arrives.
                      maxLength: 40
                      x-kubernetes-validations: *duration
                    minExecutors:
                      type: integer
                      description: The fewest executors. 0 when unset.
                      minimum: 0
                      maximum: 256
                    maxExecutors:
                      type: integer
                      description: The most executors. Setting it turns scaling on lag on.
                      minimum: 1
                      maximum: 256
                    targetLag:
                      type: string
                      description: How long a new record may have to wait behind the backlog. `2m` when unset.
                      maxLength: 40
                      x-kubernetes-validations: *duration
                image:
                  type: string
                  description: A runtime image other than the one that the chart names.
                  minLength: 1
                  maxLength: 512
                sparkConf:
                  type: object
                  description: Spark settings, such as `spark.sql.ansi.enabled`. Those that a guarantee rests on, that hold a secret or that load code are refused.
                  maxProperties: 100
                  additionalProperties: *setting
            status:
              type: object
              description: What the pipeline is doing, and where its records went. A figure that is not known is absent.
              default: {observedGeneration: -1}
              properties:
                observedGeneration:
                  type: integer
                  format: int64
                  description: The generation of the spec that this status describes.
                  default: -1
                phase:
                  type: string
                  description: One word for the pipeline's state.
                  enum: &phases [Pending, Starting, Running, Waiting, Idle, Suspended, Completed, Failed]
                conditions:
                  type: array
                  description: "`Ready`, and while it is false either `Reconciling` (wait) or `Stalled` (a person is needed)."
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status]
                    properties:
                      type: {type: string, description: The condition's name.}
                      status: {type: string, description: "`True` or `False`."}
                      reason: {type: string, description: One word for the cause.}
                      message: {type: string, description: "What happened, and what to do next."}
                      lastTransitionTime: {type: string, format: date-time, description: When the status last flipped.}
                      observedGeneration: {type: integer, format: int64, description: The generation that it describes.}
                observedAt: {type: string, format: date-time, description: When this status last changed.}
                batchId: {type: integer, format: int64, description: The last committed batch.}
                batchMillis: {type: integer, format: int64, description: How long the last batch took.}
                lag: {type: integer, format: int64, description: "The offsets still to read, over all partitions. While no driver runs, the operator asks the broker."}
                lagSeconds: {type: integer, format: int64, description: "The age of the oldest unread record, by its Kafka timestamp."}
                recordsPerSecond: {type: integer, format: int64, description: The records read each second over the last half minute.}
                watermark: {type: string, format: date-time, description: The event time before which the input counts as complete.}
                stateRows: {type: integer, format: int64, description: "The dedupe keys and open window groups in the state store. A large store also counts forgotten keys, until it next sweeps them out."}
                offsets:
                  type: array
                  description: The position in each partition. Beyond 256 partitions, those furthest behind.
                  items:
                    type: object
                    properties:
                      topic: {type: string, description: The topic.}
                      partition: {type: integer, description: The partition.}
                      offset: {type: integer, format: int64, description: The next offset to read.}
                      endOffset: {type: integer, format: int64, description: The broker's end of committed records.}
                      lag: {type: integer, format: int64, description: The offsets between the two.}
                offsetTotal: {type: integer, format: int64, description: "The sum of the next offsets over all partitions, listed or not."}
                records: &records
                  type: object
                  description: Totals for the epoch, exact across crashes. `read` = `accepted` + `duplicates` + `late` + `rejected` + `tombstones` + `skipped`.
                  properties:
                    read: {type: integer, format: int64, description: All records. A message that holds several counts as that many.}
                    accepted: {type: integer, format: int64, description: Records that went on to the transform.}
                    duplicates: {type: integer, format: int64, description: "Records that dedupe held back, and changes that were no newer than their row."}
                    late: {type: integer, format: int64, description: Records that came behind the watermark.}
                    rejected: {type: integer, format: int64, description: Records that could not be decoded or failed a check. Each is a dead letter.}
                    tombstones: {type: integer, format: int64, description: Messages with a null value.}
                    skipped: {type: integer, format: int64, description: Offsets that were passed over unread.}
                    written: {type: integer, format: int64, description: Rows that the sink took.}
                    deleted: {type: integer, format: int64, description: Deletes that the sink took.}
                    refused: {type: integer, format: int64, description: Rows that the sink did not take. Each is a dead letter.}
                    degraded: {type: integer, format: int64, description: Accepted records and windows' rows for which a failed expression gave a null or a wrapped value.}
                    failed: {type: integer, format: int64, description: Accepted records and windows' rows that gave no row because an expression failed. Each is a dead letter.}
                    redriven: {type: integer, format: int64, description: Records that were read again from dead letters. Each also counts in `read`.}
                    filtered: {type: integer, format: int64, description: "Accepted records that gave no row because `transform.where` dropped them, or because `explode` found nothing in them."}
                    partlyLate: {type: integer, format: int64, description: Accepted records that came too late for some of their sliding windows. A dead letter names those windows.}
                    partialWindows: {type: integer, format: int64, description: Windows' rows that were not written because the epoch began within their window. Each is a dead letter.}
                checks:
                  type: array
                  description: How many records have failed each check in the epoch, exact across crashes.
                  items:
                    type: object
                    properties:
                      name: {type: string, description: The check's name.}
                      failed: {type: integer, format: int64, description: Records that failed it.}
                lookups:
                  type: array
                  description: What each lookup has answered in the epoch.
                  items:
                    type: object
                    properties:
                      name: {type: string, description: The lookup's name.}
                      hits: {type: integer, format: int64, description: Records for which it had a row.}
                      misses: {type: integer, format: int64, description: Records for which it had none.}
                      rows: {type: integer, format: int64, description: The rows in its copy of the table.}
                      ageSeconds: {type: integer, format: int64, description: How old that copy was when the last batch began.}
                undeclaredFields:
                  type: array
                  description: Up to 20 fields that messages hold and the schema lacks. The column `_rest` has their values.
                  items:
                    type: object
                    properties:
                      name: {type: string, description: "The field's name, dotted if nested."}
                schema:
                  type: string
                  description: The schema that the messages have brought so far, if the spec declares none. It can be pasted as `source.schema`.
                deadLetterSample:
                  type: string
                  description: The place and the cause of one of the latest dead letters, other than late records. It holds no value of the record.
                deadLetters:
                  type: object
                  description: The dead letters on the volume.
                  properties:
                    bytes: {type: integer, format: int64, description: The room that they take.}
                    maxBytes: {type: integer, format: int64, description: The room that they may take before the pipeline stalls.}
                    expired: {type: integer, format: int64, description: How many `deadLetter.retention` has deleted from this volume.}
                redriveDone:
                  type: integer
                  description: The value of `deadLetter.redrive` whose dead letters have all been fed.
                rebuild:
                  type: object
                  description: How far `spec.rebuild` has come.
                  properties:
                    done: {type: integer, description: The value of `rebuild.run` whose rows the table shows.}
                    read: {type: integer, format: int64, description: The offsets that a rebuild or a resync under way has read.}
                    total: {type: integer, format: int64, description: The offsets that it has to read in all.}
                incidents:
                  type: array
                  description: The last 10 losses and recoveries of the epoch, oldest first.
                  items:
                    type: object
                    properties:
                      kind:
                        type: string
                        description: What happened.
                        enum: [DataLoss, BatchSkipped, ResumedFromSink, ResumedFromConsumerGroup, CheckpointRepaired, RestoredFromBackup, Rebuilt, SinkLossAccepted, Renamed, ColumnsChanged, Truncated, Resynced]
                      at: {type: string, format: date-time, description: When Weir found it.}
                      message: {type: string, description: "The partitions and offsets, or the files, that it concerns."}
                backup:
                  type: object
                  description: The latest backup, under `checkpoint.backup`.
                  properties:
                    batchId: {type: integer, format: int64, description: The last batch that it holds.}
                    at: {type: string, format: date-time, description: When that was the pipeline's last batch.}
                table:
                  type: object
                  description: The Delta or Iceberg table that the pipeline writes.
                  properties:
                    files: {type: integer, format: int64, description: "The files of its current version, Iceberg's delete files included."}
                    bytes: {type: integer, format: int64, description: The size of those files.}
                    lastUpkeep: {type: string, format: date-time, description: When upkeep last rewrote or deleted files.}
                    nextPurge: {type: string, format: date-time, description: "When upkeep next works on removing the values of deleted rows, as `upkeep.purgeAfter` asks."}
                tableCount: {type: integer, description: "How many tables the pipeline has, if its sink has `{table}`."}
                stalledTables: {type: integer, description: How many of them wait for a person.}
                tables:
                  type: array
                  description: Up to 50 of them, the stalled and the furthest behind first. `weir status` and the metrics have all.
                  items:
                    type: object
                    properties:
                      name: {type: string, description: "The name that `spec.tables` matches."}
                      phase: {type: string, enum: *phases, description: One word for the table's state.}
                      reason: {type: string, description: One word for the cause.}
                      message: {type: string, description: "What happened and what to do next, unless the table just runs."}
                      lag: {type: integer, format: int64, description: The offsets that it has still to read.}
                      records:
                        <<: *records
                        description: The table's totals, with the fields of `records`.
                warnings:
                  type: array
                  description: What a person should know of a pipeline that goes on. At most 14.
                  items:
                    type: object
                    properties:
                      reason: {type: string, description: "One word for the cause: `RowsOutOfDate`, `FieldReplaced`, `DeadLettersNearlyFull`, `BackupFailed`, `RecordsRejected`, `RowsRefused`, `ValuesDegraded`, `ExpressionFailed`, `UpkeepFailed`, `LongHistory`, `PartitioningDiffers` or `RetentionNear`."}
                      message: {type: string, description: "What happens, and what to do about it."}
                driver:
                  type: object
                  description: The driver pod and its restarts.
                  properties:
                    pod: {type: string, description: The name of the driver pod.}
                    podUid: {type: string, description: The UID of the latest driver pod.}
                    restarts: {type: integer, description: "How many times the pod was replaced, not counting a resume or a wake from idle."}
                    failures: {type: integer, description: "How many drivers in a row have failed, which sets the pause before the next."}
                    lastRestartCause: {type: string, description: One word for why the last driver ended.}
                    lastRestartMessage: {type: string, description: Why the last driver ended.}
                    lastRestartPodUid: {type: string, description: The UID of the pod that `lastRestartCause` is about.}
                    reason: {type: string, description: "One word for how the driver itself is. The conditions may speak of something else, such as a refused edit, or a pod that the API server refuses to create."}
                    message: {type: string, description: The message that goes with `reason`.}
                rollout:
                  type: object
                  description: Which spec is known to work, and how the trial of a newer one stands.
                  properties:
                    goodGeneration: {type: integer, format: int64, description: "The last generation whose driver got ready, which runs while an edit is refused."}
                    goodConfiguration: {type: string, description: The ConfigMap that holds that spec.}
                    trialConfiguration: {type: string, description: The ConfigMap of an edit whose driver has not got ready.}
                    trialSince: {type: string, format: date-time, description: When its trial began.}
                    trialFailure: {type: string, description: Why it was given up.}
                    trialRefusal:
                      type: object
                      description: Present while the API server refuses an object that the edit needs.
                      properties:
                        reason: {type: string, description: "`InvalidSpec` or `ApiRefused`."}
                        message: {type: string, description: Which object it refuses and why.}
                    image: {type: string, description: The image of the latest driver pod.}
                    upgrading: {type: boolean, description: "True from a restart for the chart's new image until that driver is ready."}
                podDefaults:
                  type: object
                  description: What the chart adds to the pipeline's pods, such as pull secrets and tolerations. `kubectl weir` gives its own pod the same.
                  properties:
                    imagePullSecrets: {type: array, items: {type: string}, description: The chart's `imagePullSecrets`.}
                    labels: {type: object, additionalProperties: {type: string}, description: Its `runtime.podLabels`.}
                    annotations: {type: object, additionalProperties: {type: string}, description: Its `runtime.podAnnotations`.}
                    tolerations:
                      type: array
                      description: Its `runtime.tolerations`.
                      items: {type: object, x-kubernetes-preserve-unknown-fields: true}
                    nodeSelector: {type: object, additionalProperties: {type: string}, description: Its `runtime.nodeSelector`.}
                    priorityClassName: {type: string, description: Its `runtime.priorityClassName`.}
                    assignedUser: {type: boolean, description: True if the cluster gives each pod its user id.}
                scaling:
                  type: object
                  description: The number of executors, and what autoscaling remembers. Absent for a pipeline that has never had either.
                  properties:
                    executors: {type: integer, description: How many executors the driver is to have.}
                    changedAt: {type: string, format: date-time, description: When autoscaling last changed that.}
                    message: {type: string, description: Why it did.}
                    measuredExecutors: {type: integer, description: The number of executors that `measuredCapacity` is about.}
                    measuredCapacity: {type: integer, format: int64, description: The offsets a second that were read under a backlog before that change.}
                    onTrial: {type: boolean, description: "True from a step up until its driver is ready. It is undone if that takes 5 minutes."}
                    heldUntil: {type: string, format: date-time, description: "After a step up that was undone, when the next may be tried."}
                    spareSince: {type: string, format: date-time, description: Since when fewer executors would have done.}
                    idleSince: {type: string, format: date-time, description: When the pipeline dropped its pods.}
