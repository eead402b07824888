apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "weir.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weir.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  selector:
    matchLabels: {{- include "weir.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{ merge (include "weir.labels" . | fromYaml) (.Values.operator.podLabels | default dict) | toJson }}
      annotations: {{ .Values.operator.podAnnotations | default dict | toJson }}
    spec:
      serviceAccountName: {{ include "weir.name" . }}
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ . | quote }}
        {{- end }}
      {{- end }}
      nodeSelector: {{ toJson .Values.operator.nodeSelector }}
      tolerations: {{ toJson .Values.operator.tolerations }}
      affinity: {{ toJson .Values.operator.affinity }}
      {{- with .Values.operator.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
      containers:
        - name: operator
          image: {{ include "weir.image" (list .Values.operator.image .) }}
          imagePullPolicy: {{ .Values.operator.image.pullPolicy }}
          env:
            - name: WEIR_RUNTIME_IMAGE
              value: {{ include "weir.image" (list .Values.runtime.image .) }}
            - name: WEIR_RUNTIME_PULL_POLICY
              value: {{ .Values.runtime.image.pullPolicy }}
            - name: WEIR_POD_DEFAULTS
              {{- /* Kubernetes would expand $(NAME), and reads $$ as one sign. */}}
              value: {{ include "weir.podDefaults" . | replace "$" "$$" | quote }}
            {{- if .Values.executors.enabled }}
            - name: WEIR_DRIVER_ROLE
              value: {{ include "weir.name" . }}-drivers
            {{- end }}
            - name: WEIR_UPGRADES_AT_ONCE
              value: {{ .Values.runtime.upgradesAtOnce | quote }}
            - name: WEIR_NAMESPACES
              value: {{ join "," .Values.watchNamespaces | quote }}
            - name: WEIR_TOKEN_URLS
              value: {{ join "," .Values.operator.tokenUrls | quote }}
            - name: WEIR_LEASE
              value: {{ include "weir.name" . }}
            - name: WEIR_EDIT_TIMEOUT
              value: {{ .Values.editTimeout }}
            - name: WEIR_TEMPLATES_SERVICE_ACCOUNTS
              value: {{ join "," .Values.podTemplates.serviceAccounts | quote }}
            - name: WEIR_TEMPLATES_UNRESTRICTED
              value: {{ .Values.podTemplates.unrestricted | quote }}
            {{- range .Values.operator.env }}
            - {{ toJson . }}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{ toJson .Values.operator.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
