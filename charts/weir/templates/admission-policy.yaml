{{- /* RBAC cannot limit which pods a driver makes, and whoever writes a pipeline chooses the driver's image. */ -}}
{{- if and .Values.executors.enabled .Values.executors.admissionPolicy }}
{{- $name := printf "%s.%s.weir.dev" .Release.Name .Release.Namespace }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "weir.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE, UPDATE, DELETE]}
    {{- with .Values.watchNamespaces }}
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }}}
    {{- end }}
  matchConditions:
    - name: from-a-driver
      expression: >-
        request.userInfo.username.startsWith('system:serviceaccount:')
        && (request.userInfo.username.endsWith('-weir-driver')
        {{- range .Values.podTemplates.serviceAccounts }}
        || request.userInfo.username.endsWith(':{{ . }}')
        {{- end }})
  variables:
    - name: pod
      expression: "request.operation == 'CREATE' ? object : oldObject"
    - name: containers
      expression: variables.pod.spec.containers + variables.pod.spec.?initContainers.orValue([])
    - name: confined
      expression: >-
        variables.pod.spec.containers + variables.pod.spec.?initContainers.orValue([]).filter(each,
        !({{ .Values.executors.meshInitImages | default list | toJson }}.exists(image, each.image.startsWith(image + ':') || each.image.startsWith(image + '@'))
        && !each.?securityContext.?privileged.orValue(false)
        && each.?securityContext.?seccompProfile.?type.orValue('') != 'Unconfined'
        && each.?securityContext.?capabilities.?add.orValue([]).all(added, added in ['NET_ADMIN', 'NET_RAW'])))
  validations:
    - expression: >-
        variables.pod.metadata.?ownerReferences.orValue([]).exists(owner,
        owner.uid in request.userInfo.?extra[?'authentication.kubernetes.io/pod-uid'].orValue([]))
      message: a Weir driver may touch only the pods that it owns
    {{- if not .Values.podTemplates.unrestricted }}
    - expression: >-
        variables.pod.spec.?serviceAccountName.orValue('default') in {{ append .Values.podTemplates.serviceAccounts "default" | toJson }}
        && (variables.pod.spec.?serviceAccountName.orValue('default') != 'default' || !variables.pod.spec.?automountServiceAccountToken.orValue(true))
      message: an executor may have only a service account from the chart's podTemplates.serviceAccounts
    - expression: >-
        request.operation != 'CREATE' || (!has(object.spec.nodeName) && !object.spec.?hostNetwork.orValue(false)
        && !object.spec.?hostPID.orValue(false) && !object.spec.?hostIPC.orValue(false)
        && !object.spec.?priorityClassName.orValue('').startsWith('system-')
        && object.spec.?volumes.orValue([]).all(each, has(each.configMap) || has(each.secret) || has(each.emptyDir)
        || has(each.persistentVolumeClaim) || has(each.ephemeral) || has(each.downwardAPI) || has(each.projected)
        || has(each.csi) || has(each.image))
        && variables.containers.all(each, each.?ports.orValue([]).all(port, port.?hostPort.orValue(0) == 0)))
      message: an executor may not reach into its node, or choose it by name
    - expression: >-
        request.operation != 'CREATE' || (object.spec.?securityContext.?runAsNonRoot.orValue(false)
        && object.spec.?securityContext.?seccompProfile.?type.orValue('') in ['RuntimeDefault', 'Localhost']
        && variables.confined.all(each, !each.?securityContext.?allowPrivilegeEscalation.orValue(true)
        && each.?securityContext.?runAsNonRoot.orValue(true)
        && each.?securityContext.?seccompProfile.?type.orValue('') != 'Unconfined'
        && each.?securityContext.?capabilities.?add.orValue([]).all(added, added == 'NET_BIND_SERVICE')))
      message: an executor may not be root, privileged or unconfined; for a mesh's init container, see the chart's executors.meshInitImages
    {{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "weir.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
{{- end }}
