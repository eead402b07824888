apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix:///run/containerd/containerd.sock
volumePluginDir: /run/flex
clusterDNS: ["@NODE_IP@"]
clusterDomain: cluster.local
resolvConf: ""
# Only the cluster's own network namespaces can reach the kubelet.
authentication:
  anonymous: {enabled: true}
  webhook: {enabled: false}
authorization: {mode: AlwaysAllow}
# The machine is shared, so its cgroups, swap and disk are taken as they are.
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
imageGCHighThresholdPercent: 100
evictionHard:
  memory.available: 100Mi
# A changed Secret reaches its pods at this interval, which is a minute by default.
syncFrequency: 5s
# A test pulls the loaded images again, with a secret. The kubelet would then demand that of every pod that uses them.
imagePullCredentialsVerificationPolicy: NeverVerify
