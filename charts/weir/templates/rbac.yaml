{{- define "weir.rules" -}}
rules:
  - apiGroups: [weir.dev]
    resources: [streampipelines]
    verbs: [get, list, watch]
  - apiGroups: [weir.dev]
    resources: [streampipelines/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [pods, configmaps]
    verbs: [get, list, watch, create, delete]
  # The operator deletes no claim itself, but changing a claim's owner, for deletionPolicy, takes that right.
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [""]
    resources: [events]
    verbs: [list, create]
  {{- if .Values.executors.enabled }}
  - apiGroups: [""]
    resources: [serviceaccounts]
    verbs: [get, create, update, delete]
  # A binding's role cannot be changed, so the operator deletes a binding that names another role and creates it again.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [rolebindings]
    verbs: [get, create, update, delete]
  # Drivers need these, and Kubernetes lets the operator grant only what it holds.
  - apiGroups: [""]
    resources: [pods]
    verbs: [patch, deletecollection]
  {{- end }}
  {{- if and .Values.operator.takeAccountRoles .Values.podTemplates.serviceAccounts }}
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: {{ toJson .Values.podTemplates.serviceAccounts }}
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: {{ toJson .Values.podTemplates.serviceAccounts }}
    verbs: [create]
  {{- end }}
  {{- if .Values.operator.readSecrets }}
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get]
  {{- end }}
{{- end -}}

{{- /* Takes a list of the root, a kind of role, and its namespace or nothing. It goes with the admission policy. */ -}}
{{- define "weir.driverRole" -}}
{{- $root := first . -}}
{{- if $root.Values.executors.enabled }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ index . 1 }}
metadata:
  name: {{ include "weir.name" $root }}-drivers
  {{- with index . 2 }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "weir.labels" $root | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, create, patch, delete, deletecollection]
{{- end }}
{{- end -}}

{{- /* Takes a list of the root, a kind of role, its name, and its namespace or nothing. Binds it to the operator. */ -}}
{{- define "weir.boundRole" -}}
{{- $root := first . -}}
{{- $metadata := dict "name" (index . 2) "labels" (include "weir.labels" $root | fromYaml) -}}
{{- with index . 3 }}{{ $_ := set $metadata "namespace" . }}{{ end -}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ index . 1 }}Binding
metadata: {{ toJson $metadata }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ index . 1 }}
  name: {{ index . 2 }}
subjects:
  - kind: ServiceAccount
    name: {{ include "weir.name" $root }}
    namespace: {{ $root.Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ index . 1 }}
metadata: {{ toJson $metadata }}
{{- end -}}

apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "weir.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weir.labels" . | nindent 4 }}
{{ include "weir.boundRole" (list . "Role" (printf "%s-lease" (include "weir.name" .)) .Release.Namespace) }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ include "weir.name" . }}]
    verbs: [get, update, patch]
{{- range uniq .Values.watchNamespaces }}
{{ include "weir.boundRole" (list $ "Role" (include "weir.name" $) .) }}
{{ include "weir.rules" $ }}
{{- include "weir.driverRole" (list $ "Role" .) }}
{{- else }}
{{ include "weir.boundRole" (list . "ClusterRole" (include "weir.name" .) "") }}
{{ include "weir.rules" . }}
{{- include "weir.driverRole" (list . "ClusterRole" "") }}
{{- /* Whoever may edit a namespace's pods may edit its pipelines, and whoever may view them may view these. */}}
{{- range $role, $verbs := dict "edit" "get, list, watch, create, update, patch, delete" "view" "get, list, watch" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $.Release.Name }}-pipelines-{{ $role }}
  labels:
    {{- include "weir.labels" $ | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
rules:
  - apiGroups: [weir.dev]
    resources: [streampipelines]
    verbs: [{{ $verbs }}]
{{- end }}
{{- end }}
