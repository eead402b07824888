# shellcheck shell=bash
# Builds the cluster's programs and images from source and from this machine's own files.

PACKAGES=(runc containernetworking-plugins buildah nftables iptables conntrack iproute2 catatonit busybox-static openssl procps)

require_packages() {
  local package missing=()
  command -v dpkg-query >/dev/null || fail "the node is built from Debian's packages: ${PACKAGES[*]}"
  for package in "${PACKAGES[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  apt-get -qq update
  DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}

build_tools() {
  [[ ! -d $TOOLS ]] || return 0
  command -v go >/dev/null || fail "building Kubernetes needs Go, in the version that e2e/node/tools/go.mod names"
  say "Building Kubernetes, etcd, containerd, CoreDNS and Helm. Once for each machine: about 13 minutes on 2 cores."
  local version stamp=k8s.io/component-base/version minor
  version=$(awk '$1 == "k8s.io/kubernetes" {print $2}' "$E2E/node/tools/go.mod")
  minor=$(cut -d. -f2 <<<"$version")
  mkdir -p "$TOOLS.partial"
  CGO_ENABLED=0 go -C "$E2E/node/tools" build -v -buildvcs=false -trimpath -gcflags=all=-dwarf=false -o "$TOOLS.partial/" \
    -ldflags="-s -w -X $stamp.gitVersion=$version -X $stamp.gitMajor=1 -X $stamp.gitMinor=$minor" tool 2>&1 | show_progress
  mv "$TOOLS.partial/server" "$TOOLS.partial/etcd"
  mv "$TOOLS.partial" "$TOOLS"
}

# Usage: fetch_program PROGRAM PACKAGE... From the first package that exists. Installing it would also start a server.
fetch_program() {
  local folder package
  [[ ! -x $TOOLS/$1 ]] || return 0
  folder=$(mktemp -d)
  chmod 777 "$folder"
  apt-get -qq update
  (
    cd "$folder" || exit
    for package in "${@:2}"; do ! apt-get -qq download "$package" 2>/dev/null || break; done
    dpkg-deb --extract ./*.deb .
  )
  mv "$folder/usr/bin/$1" "$TOOLS/"
  rm -rf "$folder"
}

# What only the tests use.
fetch_test_programs() {
  fetch_program promtool promtool prometheus
  fetch_program docker-registry docker-registry
  [[ -x $TOOLS/fake-gcs-server ]] ||
    GOBIN=$TOOLS CGO_ENABLED=0 go install -trimpath -gcflags=all=-dwarf=false github.com/fsouza/fake-gcs-server@v1.56.1 2>&1 | show_progress
}

# Sums up Go's output every quarter of a minute. Anything but a download or a package's name is shown whole.
show_progress() {
  local line modules=0 packages=0 started=$SECONDS shown=$SECONDS
  while read -r line; do
    case $line in
      'go: downloading '*) modules=$((modules + 1)) ;;
      *' '*) say "$line" ;;
      *) packages=$((packages + 1)) ;;
    esac
    if ((SECONDS - shown >= 15)); then
      shown=$SECONDS
      say "  after $((SECONDS - started)) s: $modules modules downloaded, $packages packages compiled"
    fi
  done
}

build_jars() {
  say "Building Weir"
  (cd "$ROOT" && mvn -B -q package -Dmaven.test.skip -Dexec.skip -Dassembly.skipAssembly -am -pl operator,pipeline-runtime,images) >&2
}

builder() {
  BUILDAH_ISOLATION=chroot buildah --root "$STATE/images/store" --runroot "$STATE/images/run" --storage-driver overlay "$@"
}

# Usage: build_image NAME CONTEXT [BUILDAH_OPTION...]
build_image() {
  builder build --quiet --pull-never --layers --tag "$1" "${@:3}" "$2" >/dev/null
}

# Usage: save_image NAME ARCHIVE
save_image() {
  rm -f "$2"
  builder push --quiet "$1" "docker-archive:$2:$1"
}

load_archive() { (enter ctr images import "$1") >/dev/null; }

# The image that holds each pod's namespaces open.
build_pause_image() {
  local context=$STATE/images/pause
  mkdir -p "$context"
  cp "$(command -v catatonit)" "$context/pause"
  printf '%s\n' 'FROM scratch' 'COPY pause /' 'USER 65535' 'ENTRYPOINT ["/pause", "-P"]' >"$context/Dockerfile"
  build_image localhost/pause:1 "$context"
}

# Stands in for the public Java image: this machine's JDK, the libraries that it links, a UTF-8 locale, and BusyBox.
build_java_image() {
  local context=$STATE/images/java files=$STATE/images/java/files applet
  mkdir -p "$files"/{bin,etc,opt,usr/local/bin,usr/lib/locale}
  mkdir -m 1777 "$files/tmp"
  "${JAVA_HOME:+$JAVA_HOME/bin/}jlink" --no-header-files --no-man-pages --output "$files/opt/java" --add-modules \
    java.se,jdk.charsets,jdk.crypto.ec,jdk.httpserver,jdk.management,jdk.net,jdk.security.auth,jdk.unsupported,jdk.zipfs
  "$files/opt/java/bin/java" -Xshare:dump >/dev/null
  {
    find "$files/opt/java" -type f \( -name '*.so' -o -name java \) -exec ldd {} + 2>/dev/null | grep -oE '\s/(usr/)?lib\S+[^:] ' || true
    # RocksDB and the codecs unpack libraries of their own, which need these.
    ldconfig -p | awk '$1 ~ /^lib(dl|pthread|rt)\.so\.[0-9]$/ {print $NF}'
  } | xargs -n 1 | sort -u | xargs cp --dereference --parents --target-directory "$files"
  cp -r /usr/lib/locale/C.utf8 "$files/usr/lib/locale/"
  cp "$(command -v busybox)" "$files/bin/"
  for applet in $(busybox --list | grep -vx busybox); do
    ln -s busybox "$files/bin/$applet"
  done
  printf '%s\n' 'FROM scratch' 'COPY files /' 'ENV PATH=/opt/java/bin:/usr/local/bin:/bin' >"$context/Dockerfile"
  build_image localhost/java:17 "$context"
}

# The archives in for-workers stay, for nodes that start later.
load_images() {
  local archives=$STATE/images/for-workers archive
  say "Building and loading the images"
  if [[ ! -e $STATE/images/bases-built ]]; then
    rm -rf "$STATE/images/java"
    mkdir -p "$archives"
    build_pause_image
    save_image localhost/pause:1 "$archives/pause.tar"
    build_java_image
    save_image localhost/java:17 "$STATE/images/java.tar"
    touch "$STATE/images/bases-built"
  fi
  XDG_CACHE_HOME=$STATE "${JAVA_HOME:+$JAVA_HOME/bin/}java" -Dweir.root="$ROOT" -jar "$ROOT/images/target/weir-images.jar" \
    --base "tar:$STATE/images/java.tar" --save "$archives" >&2
  for archive in "$archives"/*.tar; do load_archive "$archive"; done
}

# Usage: load_release_images CHECKOUT TAG. As that release built them, from its Dockerfiles.
load_release_images() {
  local part archive=$STATE/images/release.tar
  for part in operator pipeline-runtime; do
    build_image "localhost/weir/${part#pipeline-}:$2" "$1/$part" --build-arg BASE=localhost/java:17
    save_image "localhost/weir/${part#pipeline-}:$2" "$archive"
    load_archive "$archive"
  done
  rm "$archive"
}
