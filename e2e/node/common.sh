# shellcheck shell=bash disable=SC2034
# What the parts of e2e/cluster share. The caller sets E2E.

ROOT=$(dirname "$E2E")
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/weir
TOOLS=$CACHE/tools-$(sha256sum "$E2E/node/tools/go.sum" | cut -c1-16)
STATE=${WEIR_CLUSTER_STATE:-/var/tmp/weir-cluster}
# The first node's address on its own bridge, inside its own network namespace.
NODE_IP=10.88.0.1
# Folders whose paths a node's programs fix. Inside the node, each is a mount from its state.
FIXED_FOLDERS=(/var/lib/kubelet /var/lib/containerd /var/lib/cni /etc/cni /var/log)

export PATH=$TOOLS:$PATH:/usr/sbin:/sbin KUBECONFIG=$STATE/kubeconfig CONTAINERD_NAMESPACE=k8s.io
export CONTAINERD_SUPPRESS_DEPRECATION_WARNINGS=1
export KUBECACHEDIR=$STATE/kubectl-cache HELM_CACHE_HOME=$STATE/helm WEIR_CLUSTER_STATE=$STATE WEIR_NODE_IP=$NODE_IP

has_only_cgroup_v2() { [[ -e /sys/fs/cgroup/cgroup.controllers ]]; }

say() { echo "cluster: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

# Usage: until_true COMMAND... Gives up after two minutes.
until_true() {
  local deadline=$((SECONDS + 120))
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || fail "gave up waiting for: $*"
    sleep 0.2
  done
}
