# shellcheck shell=bash
# What every node does inside its fresh namespaces: it walls itself off from the machine, and runs a kubelet.

require_fresh_namespaces() {
  (($(ip -o link | grep -c 'state UP') == 0)) || fail "this script is for e2e/cluster to run, in new namespaces"
}

# Usage: cover PATH TEXT. Shows the node this text in place of one of the machine's files.
cover() {
  local copy
  copy=$(mktemp -p /run)
  echo "$2" >"$copy"
  chmod 644 "$copy"
  mount --bind "$copy" "$1"
}

mount_cgroups_v1() {
  local controllers
  mount -t tmpfs cgroups /sys/fs/cgroup
  while IFS=: read -r _ controllers _; do
    case $controllers in
      '') mount --mkdir -t cgroup2 none /sys/fs/cgroup/unified ;;
      name=*) mount --mkdir -t cgroup -o "none,$controllers" none "/sys/fs/cgroup/${controllers#name=}" ;;
      *) mount --mkdir -t cgroup -o "$controllers" none "/sys/fs/cgroup/$controllers" ;;
    esac
  done </proc/self/cgroup
}

# A cgroup hands controllers to its children only while it has no process, so the node's own move into a leaf.
mount_cgroups_v2() {
  local pids pid
  mount -t cgroup2 none /sys/fs/cgroup
  mkdir /sys/fs/cgroup/init
  mapfile -t pids </sys/fs/cgroup/cgroup.procs
  for pid in "${pids[@]}"; do
    # One outside the node's process namespace shows as 0, and e2e/cluster moves that itself.
    ((pid == 0)) || echo "$pid" >/sys/fs/cgroup/init/cgroup.procs
  done
  until_true hand_down_controllers
}

hand_down_controllers() { sed 's/[^ ]\+/+&/g' /sys/fs/cgroup/cgroup.controllers >/sys/fs/cgroup/cgroup.subtree_control; }

# Usage: wall_off NAME. The node's own state is the current folder.
wall_off() {
  local folder version=v1
  hostname "$1"
  ! has_only_cgroup_v2 || version=v2
  mount -t sysfs sysfs /sys
  "mount_cgroups_$version"
  mount -t tmpfs run /run
  for folder in "${FIXED_FOLDERS[@]}"; do
    mkdir -p "root$folder"
    mount --bind "root$folder" "$folder"
  done
  # The kubelet would set these for the whole machine, unless it finds them as it wants them.
  cover /proc/sys/vm/overcommit_memory 1
  cover /proc/sys/vm/panic_on_oom 0
  cover /proc/sys/kernel/panic 10
  cover /proc/sys/kernel/panic_on_oops 1
  cover /proc/sys/kernel/keys/root_maxkeys 1000000
  cover /proc/sys/kernel/keys/root_maxbytes 25000000
  cover /etc/hosts $'127.0.0.1 localhost\n'"$NODE_IP node"
  cover /etc/resolv.conf ''
  mount --bind /dev/null /dev/kmsg
  mount --make-rshared /
}

# Usage: make_bridge NUMBER. The node's pods have addresses of both families. These settings are the namespace's own.
make_bridge() {
  sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.{forwarding=1,disable_ipv6=0} \
    net.ipv6.conf.default.{accept_dad=0,disable_ipv6=0} net.bridge.bridge-nf-call-{iptables,ip6tables}=1
  ip link set lo up
  ip link add cni0 address "02:00:00:00:0$1:01" type bridge
  ip address add "10.88.$1.1/24" dev cni0
  ip address add "fd88:$1::1/64" dev cni0 nodad
  ip link set cni0 up
}

# Usage: write_config NUMBER
write_config() {
  local file
  for file in "$E2E"/node/config/*; do
    sed "s|@NODE_IP@|$NODE_IP|g; s|@STATE@|$STATE|g; s|@NODE@|$1|g" "$file" >"$(basename "$file")"
  done
  mkdir -p /etc/cni/net.d
  mv bridge.conflist /etc/cni/net.d/
}

serve() { "$@" >>"log/$1.log" 2>&1 & }

# Usage: serve_kubelet ADDRESSES. A pod's first address is of the family that comes first.
serve_kubelet() {
  serve kubelet --kubeconfig="$KUBECONFIG" --config=kubelet.yaml --node-ip="$1"
  serve kube-proxy --config=kube-proxy.yaml
}
