# shellcheck shell=bash
# Starts, enters and stops a node: namespaces of its own, with no route out, and cgroups of its own.

NODE_STATE=$STATE

# The node's first process. Its start time guards against a process id that has been used again.
init_pid() {
  local pid started
  [[ -f $NODE_STATE/process ]] && read -r pid started <"$NODE_STATE/process" || return 1
  [[ $(start_time "$pid") == "$started" ]] && pgrep -P "$pid"
}

start_time() { cut -d' ' -f22 "/proc/$1/stat" 2>/dev/null; }

is_running() { [[ -e $NODE_STATE/ready ]] && init_pid >/dev/null; }

enter() { exec nsenter --target "$(init_pid)" --net --mount --pid --uts --wd="$PWD" -- "$@"; }

# Usage: new_cgroups NAME. Prints a folder for each hierarchy, below the caller's own cgroup.
new_cgroups() {
  local controllers path
  if has_only_cgroup_v2; then
    # There a cgroup that has processes hands no controller down, so it is below the nearest one that does.
    path=/sys/fs/cgroup$(cut -d: -f3 /proc/self/cgroup)
    until [[ $(grep -owE 'cpu|cpuset|memory|pids' "$path/cgroup.subtree_control" | wc -l) == 4 ]]; do
      path=$(dirname "$path")
      [[ $path == /sys/fs/cgroup* ]] || fail "no cgroup above this shell's hands down cpu, cpuset, memory and pids; run it in one that does"
    done
    echo "${path%/}/$1"
  else
    while IFS=: read -r _ controllers path; do
      controllers=${controllers#name=}
      echo "/sys/fs/cgroup/${controllers:-unified}${path%/}/$1"
    done </proc/self/cgroup
  fi
}

# Usage: join_new_cgroups PID
join_new_cgroups() {
  local folder setting
  while read -r folder; do
    mkdir "$folder"
    if [[ $folder == /sys/fs/cgroup/cpuset/* ]]; then
      for setting in cpuset.cpus cpuset.mems; do cat "$folder/../$setting" >"$folder/$setting"; done
    fi
    echo "$1" >"$folder/cgroup.procs"
  done <"$NODE_STATE/cgroups"
}

# Usage: start_init COMMAND... Runs it in new namespaces, and in the cgroups that the node's state lists.
start_init() {
  (
    self=$BASHPID
    echo "$self $(start_time "$self")" >"$NODE_STATE/process"
    join_new_cgroups "$self"
    exec setsid unshare --net --mount --pid --cgroup --uts --ipc --fork --mount-proc --kill-child catatonit -- "$@"
  ) >"$NODE_STATE/log/boot.log" 2>&1 </dev/null &
  if has_only_cgroup_v2; then
    until_true test -d "$(<"$NODE_STATE/cgroups")/init"
    echo $! >"$(<"$NODE_STATE/cgroups")/init/cgroup.procs"
  fi
}

await_ready() {
  while [[ ! -e $NODE_STATE/ready ]]; do
    kill -0 $! 2>/dev/null || { tail -n 15 "$NODE_STATE"/log/*.log >&2 && fail "the node did not start"; }
    sleep 0.2
  done
}

# Ends the node's first process, and with it all of the node's.
stop_init() {
  local pid folder
  rm -f "$NODE_STATE/ready"
  if pid=$(init_pid); then
    kill -KILL "$pid"
    until_true test ! -e "/proc/$pid/ns/pid"
  fi
  [[ -f $NODE_STATE/cgroups ]] || return 0
  while read -r folder; do
    [[ ! -d $folder ]] || until_true find "$folder" -depth -type d -delete
  done <"$NODE_STATE/cgroups"
}

start_cluster() {
  local folder
  say "Starting the node"
  mkdir "$STATE" || fail "$STATE is in the way; remove it, or set WEIR_CLUSTER_STATE to a path that is free"
  mkdir "$STATE/log"
  touch "$STATE/mount-points"
  for folder in "${FIXED_FOLDERS[@]}"; do
    [[ -d $folder ]] || { mkdir "$folder" && echo "$folder" >>"$STATE/mount-points"; }
  done
  new_cgroups "weir-node-$$" >"$STATE/cgroups"
  start_init "$E2E/node/boot"
  await_ready
}

# Workers live within the first node's processes and cgroups, and go with them.
stop_cluster() {
  # Only a folder that start_cluster made is ever removed.
  [[ -f $STATE/mount-points ]] || return 0
  stop_init
  xargs --no-run-if-empty rmdir --ignore-fail-on-non-empty <"$STATE/mount-points" || true
  ! mountpoint -q "$STATE/images/store/overlay" || umount --recursive "$STATE/images/store/overlay"
  rm -rf "$STATE"
}
