{{- define "weir.name" -}}
{{- printf "%s-operator" (.Release.Name | trunc 54 | trimSuffix "-") -}}
{{- end -}}

{{- define "weir.selector" -}}
app.kubernetes.io/name: weir-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "weir.labels" -}}
{{ include "weir.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{- /* Takes a list of an image's values and the root. */ -}}
{{- define "weir.image" -}}
{{- $image := first . -}}
{{- $repository := $image.repository -}}
{{- with (last .).Values.registry }}{{ $repository = regexReplaceAllLiteral "^localhost/weir/" $repository (printf "%s/weir-" (trimSuffix "/" .)) }}{{ end -}}
{{- printf "%s:%s" $repository ($image.tag | default (last .).Chart.AppVersion) | quote -}}
{{- end -}}

{{- /* What every pod of a pipeline gets, as JSON. Empty values are left out. */ -}}
{{- define "weir.podDefaults" -}}
{{- $runtime := .Values.runtime -}}
{{- $assigned := toString $runtime.assignedUser -}}
{{- $onOpenShift := .Capabilities.APIVersions.Has "security.openshift.io/v1" -}}
{{- $all := dict "imagePullSecrets" .Values.imagePullSecrets "labels" $runtime.podLabels "annotations" $runtime.podAnnotations
  "tolerations" $runtime.tolerations "nodeSelector" $runtime.nodeSelector "priorityClassName" $runtime.priorityClassName
  "assignedUser" (or (eq $assigned "true") (and (ne $assigned "false") $onOpenShift)) -}}
{{- $given := dict -}}
{{- range $name, $value := $all }}{{ if $value }}{{ $_ := set $given $name $value }}{{ end }}{{ end -}}
{{- toJson $given -}}
{{- end -}}
