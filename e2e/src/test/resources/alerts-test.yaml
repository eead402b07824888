# For `promtool test rules`. One pipeline has every trouble, and the other none.
rule_files: [../../../../charts/weir/files/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'weir_operator_leader{pod="standby"}', values: 0x40}
      - {series: 'weir_ready{namespace="shop", pipeline="well"}', values: 1x40}
      - {series: 'weir_stalled{namespace="shop", pipeline="well"}', values: 0x40}
      - {series: 'weir_lag_seconds{namespace="shop", pipeline="well"}', values: 9000-60x40}
      - {series: 'weir_records_total{namespace="shop", pipeline="well", outcome="accepted"}', values: 0+1000x40}
      - {series: 'weir_records_total{namespace="shop", pipeline="well", outcome="rejected"}', values: 0+1x40}
      - {series: 'weir_ready{namespace="shop", pipeline="ill"}', values: 0x40}
      - {series: 'weir_stalled{namespace="shop", pipeline="ill"}', values: 0x20 1x20}
      - {series: 'weir_lag_seconds{namespace="shop", pipeline="ill"}', values: 1000+60x40}
      - {series: 'weir_restarts_total{namespace="shop", pipeline="ill"}', values: 0+1x40}
      - {series: 'weir_records_total{namespace="shop", pipeline="ill", outcome="late"}', values: 0+10x40}
      - {series: 'weir_records_total{namespace="shop", pipeline="ill", outcome="skipped"}', values: 0x10 5x30}
      - {series: 'weir_rows_total{namespace="shop", pipeline="ill", outcome="refused"}', values: 0x10 5x30}
      - {series: 'weir_expression_errors_total{namespace="shop", pipeline="well", outcome="failed"}', values: 5x40}
      - {series: 'weir_check_failures_total{namespace="shop", pipeline="well", check="positive"}', values: 0+1x40}
      - {series: 'weir_expression_errors_total{namespace="shop", pipeline="ill", outcome="failed"}', values: 0x10 5x30}
      - {series: 'weir_expression_errors_total{namespace="shop", pipeline="ill", outcome="degraded"}', values: 0x10 5x30}
      - {series: 'weir_check_failures_total{namespace="shop", pipeline="ill", check="positive"}', values: 0+1x40}
      - {series: 'weir_undeclared_fields{namespace="shop", pipeline="well"}', values: 0x40}
      - {series: 'weir_undeclared_fields{namespace="shop", pipeline="ill"}', values: 2x40}
      - {series: 'weir_warning{namespace="shop", pipeline="well", reason="ValuesRounded"}', values: 1x40}
      - {series: 'weir_warning{namespace="shop", pipeline="ill", reason="RowsOutOfDate"}', values: 1x40}
      - {series: 'weir_backup_age_seconds{namespace="shop", pipeline="well"}', values: 9000+60x40}
      - {series: 'weir_backup_batches_behind{namespace="shop", pipeline="well"}', values: 0x40}
      - {series: 'weir_backup_age_seconds{namespace="shop", pipeline="ill"}', values: 9000+60x40}
      - {series: 'weir_backup_batches_behind{namespace="shop", pipeline="ill"}', values: 5x40}
      - {series: 'weir_reason{namespace="shop", pipeline="ill", reason="VolumeFull"}', values: 1x40}
    promql_expr_test:
      - expr: count by (pipeline) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{pipeline="ill"}', value: 13}, {labels: '{}', value: 1}]
      - expr: count by (pipeline) (ALERTS{alertstate="firing", alertname="WeirPipelineNotReady"})
        eval_time: 18m
        exp_samples: [{labels: '{pipeline="ill"}', value: 1}]
  - interval: 1h
    input_series:
      - {series: 'weir_undeclared_fields{namespace="shop", pipeline="well"}', values: 2x30}
      - {series: 'weir_undeclared_fields{namespace="shop", pipeline="ill"}', values: 2x27 3x2}
    promql_expr_test:
      - expr: count by (pipeline) (ALERTS{alertstate="firing", alertname="WeirNewUndeclaredFields"})
        eval_time: 30h
        exp_samples: [{labels: '{pipeline="ill"}', value: 1}]
