# Where `weir images --push` has put the images. The default repositories below suit images that are loaded straight into
# a cluster's nodes, and become REGISTRY/weir-operator and REGISTRY/weir-runtime.
registry: ""

operator:
  image:
    repository: localhost/weir/operator
    # The chart's appVersion when empty.
    tag: ""
    pullPolicy: IfNotPresent
  # One leads, and the others stand by. Drivers keep running while none does.
  replicas: 1
  resources:
    requests: {cpu: 50m, memory: 384Mi}
    limits: {memory: 384Mi}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  podLabels: {}
  podAnnotations: {}
  # More variables, as in a container's env, such as JAVA_TOOL_OPTIONS.
  env: []
  # Lets the operator get a pipeline's Secrets by name, to ask a secured broker for the lag while no driver runs.
  readSecrets: true
  # The OAuth token endpoints that the operator may ask for that, each in full. It asks no other that a pipeline names.
  tokenUrls: []
  # For AWS_MSK_IAM: lets it get tokens of the accounts in podTemplates.serviceAccounts, and so take a pipeline's own IAM role.
  takeAccountRoles: false

# The image of driver pods, unless a pipeline names its own.
runtime:
  image:
    repository: localhost/weir/runtime
    tag: ""
    pullPolicy: IfNotPresent
  # How many working drivers restart at a time when that image changes.
  upgradesAtOnce: 3
  # For every driver and executor, from its next start. A pipeline's podTemplate is laid over them.
  podLabels: {}
  podAnnotations: {}
  tolerations: []
  nodeSelector: {}
  priorityClassName: ""
  # true where the cluster gives each pod its user id; false runs them as 10001. auto is true on OpenShift.
  assignedUser: auto

# The namespaces to serve, with Roles only. When empty, all of them, with a ClusterRole.
watchNamespaces: []

# How long an edit's driver may wait for an image, a node, a broker or the like before the last good spec runs again.
editTimeout: 5m

podTemplates:
  # The service accounts that a pipeline's podTemplate may name. Keep them for Weir: a driver with executors gets its rights
  # on pods through its account, and executors.admissionPolicy binds every user of these names.
  serviceAccounts: []
  # Lets a podTemplate set anything: privileges, host paths, sidecars, any service account.
  unrestricted: false

executors:
  # Gives drivers a role for running executor pods. Without it they lose that role, and a pipeline that has any is ApiRefused.
  enabled: true
  # Keeps each such driver to its own pods, and those to what podTemplates allows. It is a cluster-wide object.
  admissionPolicy: true
  # Images, without a tag, of the init containers by which a mesh redirects a pod's traffic. In an executor these may be
  # root, with NET_ADMIN and NET_RAW.
  meshInitImages: []

# Names of Secrets for pulling both images. Drivers look for them in their own namespace.
imagePullSecrets: []

monitoring:
  # Added to the three objects below, for Prometheus's selectors.
  labels: {}
  # These two need the Prometheus Operator's CRDs.
  podMonitor: {enabled: false}
  rules:
    enabled: false
    # Where your people read Weir's docs folder, such as its URL on your Git server. Each alert's runbook_url starts with it.
    docsUrl: docs
  # A ConfigMap with the label that Grafana's sidecar looks for.
  dashboard: {enabled: false}

networkPolicy:
  # Admits to the operator only its scrapers, and to the pods of pipelines only the operator and each other.
  enabled: false
  # NetworkPolicy peers that may read the operator's metrics.
  scrapers:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
  # Where pipelines run, beside watchNamespaces. A NetworkPolicy reaches no further than its own namespace.
  namespaces: []

crd:
  # Turn off where the CRD is managed elsewhere. Uninstalling the chart never deletes it.
  install: true
