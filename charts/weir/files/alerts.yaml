groups:
  - name: weir
    rules:
      - alert: WeirOperatorDown
        expr: absent(weir_operator_leader == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No Weir operator leads, so statuses are stale and no driver is restarted.
      - alert: WeirPipelineStalled
        expr: max by (namespace, pipeline) (weir_stalled) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} needs a person. kubectl get sp -o wide says why."
      - alert: WeirPipelineNotReady
        expr: max by (namespace, pipeline) (weir_ready + weir_stalled) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has been waiting or retrying for 15 minutes."
      - alert: WeirPipelineBehind
        expr: max by (namespace, pipeline) (weir_lag_seconds > 900 and deriv(weir_lag_seconds[15m]) >= 0)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} is over 15 minutes behind, and is not catching up."
      - alert: WeirBacklogUnread
        expr: max by (namespace, pipeline) (weir_lag_records > 0 unless weir_lag_seconds)
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has had a backlog and no driver for 6 hours. Mind the topic's retention."
      - alert: WeirPipelineRestarting
        expr: sum by (namespace, pipeline) (increase(weir_restarts_total[1h])) > 5
        labels: {severity: warning}
        annotations:
          summary: "The driver of {{ $labels.namespace }}/{{ $labels.pipeline }} has restarted over 5 times in an hour."
      - alert: WeirRecordsSkipped
        expr: sum by (namespace, pipeline) (increase(weir_records_total{outcome="skipped"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has passed over records. status.incidents names them."
      - alert: WeirRecordsRejected
        expr: >-
          sum by (namespace, pipeline) (rate(weir_records_total{outcome=~"rejected|late"}[15m]))
          / sum by (namespace, pipeline) (rate(weir_records_total[15m])) > 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the records of {{ $labels.namespace }}/{{ $labels.pipeline }} are rejected or late."
      - alert: WeirRowsRefused
        expr: sum by (namespace, pipeline) (increase(weir_rows_total{outcome="refused"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "The sink of {{ $labels.namespace }}/{{ $labels.pipeline }} has refused rows. They are dead letters."
      - alert: WeirRowsOutOfDate
        expr: max by (namespace, pipeline) (weir_warning{reason="RowsOutOfDate"}) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Rows of {{ $labels.namespace }}/{{ $labels.pipeline }} have missed a change. status.warnings has their keys."
      - alert: WeirTableDecaying
        expr: max by (namespace, pipeline, reason) (weir_warning{reason=~"UpkeepFailed|LongHistory"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The table of {{ $labels.namespace }}/{{ $labels.pipeline }} grows slow: {{ $labels.reason }}. status.warnings has the remedy."
      - alert: WeirExpressionsFailing
        expr: sum by (namespace, pipeline, outcome) (increase(weir_expression_errors_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "An expression of {{ $labels.namespace }}/{{ $labels.pipeline }} fails, and records are {{ $labels.outcome }}. status.warnings has the cause."
      - alert: WeirCheckFailing
        expr: >-
          sum by (namespace, pipeline, check) (rate(weir_check_failures_total[15m]))
          / on (namespace, pipeline) group_left sum by (namespace, pipeline) (rate(weir_records_total[15m])) > 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the records of {{ $labels.namespace }}/{{ $labels.pipeline }} fail the check {{ $labels.check }}."
      - alert: WeirNewUndeclaredFields
        expr: >-
          max by (namespace, pipeline) (weir_undeclared_fields) > 0
          unless max by (namespace, pipeline) (weir_undeclared_fields) <= max by (namespace, pipeline) (weir_undeclared_fields offset 1d)
        labels: {severity: info}
        annotations:
          summary: "The messages of {{ $labels.namespace }}/{{ $labels.pipeline }} have new fields that its schema lacks. status.undeclaredFields names them."
      - alert: WeirVolumeNearlyFull
        expr: max by (namespace, pipeline) (weir_reason{reason=~"VolumeNearlyFull|VolumeFull"})
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A volume of {{ $labels.namespace }}/{{ $labels.pipeline }} is over 90% full."
      - alert: WeirBackupOld
        expr: >-
          max by (namespace, pipeline) (weir_backup_age_seconds > 3600 and weir_backup_batches_behind > 0)
          or max by (namespace, pipeline) (weir_warning{reason="BackupFailed"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The backup of {{ $labels.namespace }}/{{ $labels.pipeline }} fails, or is over an hour behind. status.warnings has the cause."
