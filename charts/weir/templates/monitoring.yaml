{{- $metadata := dict "name" (include "weir.name" .) "namespace" .Release.Namespace -}}
{{- $labels := merge (include "weir.labels" . | fromYaml) .Values.monitoring.labels -}}
{{- if .Values.monitoring.podMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata: {{ merge (dict "labels" $labels) $metadata | toJson }}
spec:
  selector:
    matchLabels: {{- include "weir.selector" . | nindent 6 }}
  podMetricsEndpoints:
    # The namespace of a series is the pipeline's, not the operator's.
    - {port: http, path: /metrics, honorLabels: true}
{{- end }}
{{- if .Values.monitoring.rules.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{ merge (dict "labels" $labels) $metadata | toJson }}
spec: {{- .Files.Get "files/alerts.yaml" | replace " docs/" (printf " %s/" (trimSuffix "/" .Values.monitoring.rules.docsUrl)) | nindent 2 }}
{{- end }}
{{- if .Values.monitoring.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{ merge (dict "labels" (merge (dict "grafana_dashboard" "1") $labels)) $metadata | toJson }}
data:
  weir.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
