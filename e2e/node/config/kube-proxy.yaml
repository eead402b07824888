apiVersion: kubeproxy.config.k8s.io/v1alpha1
kind: KubeProxyConfiguration
mode: nftables
clusterCIDR: 10.88.0.0/16,fd88::/16
clientConnection:
  kubeconfig: "@STATE@/kubeconfig"
# Zero leaves the machine's settings alone.
oomScoreAdj: 0
conntrack:
  maxPerCore: 0
  tcpCloseWaitTimeout: 0s
  tcpEstablishedTimeout: 0s
