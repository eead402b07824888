# A counter may be above zero at its first sample, which shows no increase. So those alerts also fire for a series that is new.
groups:
  - name: weir
    rules:
      - alert: WeirOperatorDown
        expr: absent(weir_operator_leader == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No Weir operator leads, so statuses are stale and no driver is restarted.
          runbook_url: docs/upgrading.md
      - alert: WeirPipelineStalled
        expr: >-
          max by (namespace, pipeline) (weir_stalled) == 1
          unless max by (namespace, pipeline) (weir_reason{reason="TablesStalled"})
          unless max by (namespace, pipeline) (weir_reason{reason=~"InvalidSpec|IncompatibleChange|RolledBack"} and ignoring (reason) weir_driver_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.namespace }}/{{ $labels.pipeline }} needs a person{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}: {{ . | first | label "reason" }}{{ end }}.
          runbook_url: >-
            docs/troubleshooting.md{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}#{{ . | first | label "reason" | toLower }}{{ end }}
      - alert: WeirTableStalled
        expr: max by (namespace, pipeline, table) (weir_table_stalled) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The table {{ $labels.table }} of {{ $labels.namespace }}/{{ $labels.pipeline }} needs a person. status.tables has its reason."
          runbook_url: docs/many-tables.md#mend-a-stalled-table
      - alert: WeirRetentionNear
        expr: max by (namespace, pipeline) (weir_warning{reason="RetentionNear"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Retention will remove records that a stopped table of {{ $labels.namespace }}/{{ $labels.pipeline }} has not read. status.warnings names it."
          runbook_url: docs/many-tables.md#mend-a-stalled-table
      - alert: WeirEditRefused
        expr: >-
          max by (namespace, pipeline) (weir_reason{reason=~"InvalidSpec|IncompatibleChange|RolledBack"} and ignoring (reason) weir_driver_ready == 1)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.namespace }}/{{ $labels.pipeline }} runs its last good spec, and not its latest edit{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}: {{ . | first | label "reason" }}{{ end }}.
          runbook_url: >-
            docs/troubleshooting.md{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}#{{ . | first | label "reason" | toLower }}{{ end }}
      - alert: WeirPipelineNotReady
        expr: >-
          max by (namespace, pipeline) (weir_ready + weir_stalled) == 0
          unless on (namespace, pipeline) weir_reason{reason=~"Rebuilding|Resyncing"}
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.namespace }}/{{ $labels.pipeline }} has been waiting or retrying for 15 minutes{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}: {{ . | first | label "reason" }}{{ end }}.
          runbook_url: >-
            docs/troubleshooting.md{{ with printf "weir_reason{namespace='%s', pipeline='%s'}" $labels.namespace $labels.pipeline | query }}#{{ . | first | label "reason" | toLower }}{{ end }}
      - alert: WeirPipelineBehind
        expr: max by (namespace, pipeline) (weir_lag_seconds > 900 and deriv(weir_lag_seconds[15m]) >= 0)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} is over 15 minutes behind, and is not catching up."
          runbook_url: docs/scaling.md
      - alert: WeirBacklogUnread
        expr: max by (namespace, pipeline) (weir_lag_records > 0 unless weir_lag_seconds)
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has had a backlog and no driver for 6 hours. Mind the topic's retention."
          runbook_url: docs/recovery.md#lost-input
      - alert: WeirPipelineRestarting
        expr: sum by (namespace, pipeline) (increase(weir_restarts_total[1h])) > 5
        labels: {severity: warning}
        annotations:
          summary: "The driver of {{ $labels.namespace }}/{{ $labels.pipeline }} has restarted over 5 times in an hour."
          runbook_url: docs/troubleshooting.md#reconciling-weir-keeps-trying
      - alert: WeirRecordsSkipped
        expr: >-
          sum by (namespace, pipeline) (increase(weir_records_total{outcome="skipped"}[1h])) > 0
          or (max by (namespace, pipeline) (weir_records_total{outcome="skipped"}) > 0 unless max by (namespace, pipeline) (max_over_time(weir_records_total{outcome="skipped"}[1d] offset 1h)))
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has passed over records. status.incidents names them."
          runbook_url: docs/recovery.md#lost-input
      - alert: WeirRecordsRejected
        expr: >-
          sum by (namespace, pipeline) (increase(weir_records_total{outcome=~"rejected|late"}[1h]))
          / sum by (namespace, pipeline) (increase(weir_records_total[1h])) > 0.01
          or (sum by (namespace, pipeline) (weir_records_total{outcome=~"rejected|late"}) / sum by (namespace, pipeline) (weir_records_total) > 0.01
          unless max by (namespace, pipeline) (max_over_time(weir_records_total[1d] offset 1h)))
          or max by (namespace, pipeline) (weir_warning{reason="RecordsRejected"})
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the last hour's records of {{ $labels.namespace }}/{{ $labels.pipeline }}, or all of its latest, are rejected or late."
          runbook_url: docs/checks.md#redrive
      - alert: WeirWindowsIncomplete
        expr: >-
          sum by (namespace, pipeline) (increase(weir_partly_late_records_total[1h])) > 0
          or (max by (namespace, pipeline) (weir_partly_late_records_total) > 0 unless max by (namespace, pipeline) (max_over_time(weir_partly_late_records_total[1d] offset 1h)))
          or sum by (namespace, pipeline) (increase(weir_partial_windows_total[1h])) > 0
          or (max by (namespace, pipeline) (weir_partial_windows_total) > 0 unless max by (namespace, pipeline) (max_over_time(weir_partial_windows_total[1d] offset 1h)))
        labels: {severity: warning}
        annotations:
          summary: "Windows of {{ $labels.namespace }}/{{ $labels.pipeline }} lack records. The dead letters name them."
          runbook_url: docs/event-time.md#windows
      - alert: WeirIncident
        expr: time() - max by (namespace, pipeline, kind) (weir_incident_timestamp_seconds) < 3600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pipeline }} has had an incident: {{ $labels.kind }}. status.incidents has the details."
          runbook_url: docs/recovery.md
      - alert: WeirDeadLettersNearlyFull
        expr: max by (namespace, pipeline) (weir_dead_letters_bytes / weir_dead_letters_max_bytes) > 0.8
        labels: {severity: warning}
        annotations:
          summary: "The dead letters of {{ $labels.namespace }}/{{ $labels.pipeline }} take over 80% of their room. At 100% the pipeline stalls."
          runbook_url: docs/troubleshooting.md#deadlettersfull
      - alert: WeirFieldReplaced
        expr: max by (namespace, pipeline) (weir_warning{reason="FieldReplaced"})
        labels: {severity: warning}
        annotations:
          summary: "A field is gone from the messages of {{ $labels.namespace }}/{{ $labels.pipeline }}, and another has come. status.warnings names both."
          runbook_url: docs/troubleshooting.md#warnings
      - alert: WeirRowsRefused
        expr: >-
          sum by (namespace, pipeline) (increase(weir_rows_total{outcome="refused"}[1h])) > 0
          or (max by (namespace, pipeline) (weir_rows_total{outcome="refused"}) > 0 unless max by (namespace, pipeline) (max_over_time(weir_rows_total{outcome="refused"}[1d] offset 1h)))
        labels: {severity: warning}
        annotations:
          summary: "The sink of {{ $labels.namespace }}/{{ $labels.pipeline }} has refused rows. They are dead letters."
          runbook_url: docs/delivery.md#errors
      - alert: WeirRowsOutOfDate
        expr: max by (namespace, pipeline) (weir_warning{reason="RowsOutOfDate"}) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Rows of {{ $labels.namespace }}/{{ $labels.pipeline }} have missed a change. The dead letters have those changes."
          runbook_url: docs/upserts.md#a-change-that-is-missed
      - alert: WeirTableDecaying
        expr: max by (namespace, pipeline, reason) (weir_warning{reason=~"UpkeepFailed|LongHistory"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The table of {{ $labels.namespace }}/{{ $labels.pipeline }} grows slow: {{ $labels.reason }}. status.warnings has the remedy."
          runbook_url: docs/troubleshooting.md#warnings
      - alert: WeirExpressionsFailing
        expr: >-
          sum by (namespace, pipeline, outcome) (increase(weir_expression_errors_total[1h])) > 0
          or (max by (namespace, pipeline, outcome) (weir_expression_errors_total) > 0 unless max by (namespace, pipeline, outcome) (max_over_time(weir_expression_errors_total[1d] offset 1h)))
        labels: {severity: warning}
        annotations:
          summary: "An expression of {{ $labels.namespace }}/{{ $labels.pipeline }} fails, and records are {{ $labels.outcome }}. status.warnings has the cause."
          runbook_url: docs/checks.md#failed-expressions
      - alert: WeirCheckFailing
        expr: >-
          sum by (namespace, pipeline, check) (rate(weir_check_failures_total[15m]))
          / on (namespace, pipeline) group_left sum by (namespace, pipeline) (rate(weir_records_total[15m])) > 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the records of {{ $labels.namespace }}/{{ $labels.pipeline }} fail the check {{ $labels.check }}."
          runbook_url: docs/checks.md#checks
      - alert: WeirNewUndeclaredFields
        expr: >-
          max by (namespace, pipeline) (weir_undeclared_fields) > 0
          unless max by (namespace, pipeline) (weir_undeclared_fields) <= max by (namespace, pipeline) (weir_undeclared_fields offset 1d)
        labels: {severity: info}
        annotations:
          summary: "The messages of {{ $labels.namespace }}/{{ $labels.pipeline }} have new fields that its schema lacks. status.undeclaredFields names them."
          runbook_url: docs/checks.md#undeclared-fields
      - alert: WeirVolumeNearlyFull
        expr: max by (namespace, pipeline) (weir_reason{reason=~"VolumeNearlyFull|VolumeFull"})
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A volume of {{ $labels.namespace }}/{{ $labels.pipeline }} is over 90% full."
          runbook_url: docs/troubleshooting.md#volumenearlyfull
      - alert: WeirBackupOld
        expr: >-
          max by (namespace, pipeline) (weir_backup_age_seconds > 3600 and weir_backup_batches_behind > 0)
          or max by (namespace, pipeline) (weir_warning{reason="BackupFailed"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The backup of {{ $labels.namespace }}/{{ $labels.pipeline }} fails, or is over an hour behind. status.warnings has the cause."
          runbook_url: docs/recovery.md#backups
