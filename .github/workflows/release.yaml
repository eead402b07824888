# Publishes the images, the chart and the archive of a tag such as v0.1.0.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write
  packages: write

jobs:
  release:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: "17", cache: maven}
      # With emulation, the image for arm64 gets its start-up archive too.
      - uses: docker/setup-qemu-action@v3
        with: {platforms: arm64}
      - name: Check the version, and test
        run: |
          version=${GITHUB_REF_NAME#v}
          grep -qx "appVersion: $version" charts/weir/Chart.yaml || { echo "Chart.yaml does not have the version $version" && exit 1; }
          mvn --batch-mode verify -pl '!e2e,!e2e/bench'
          test -f "target/weir-$version.tar.gz"
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          version=${GITHUB_REF_NAME#v}
          registry=ghcr.io/${GITHUB_REPOSITORY_OWNER,,}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          # Ubuntu keeps user namespaces from programs that have no profile.
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
          ./weir images --push "$registry"
          sed -i "s|^registry: .*|registry: $registry|" charts/weir/values.yaml
          helm package charts/weir --version "$version" --destination target
          helm push "target/weir-$version.tgz" "oci://$registry/charts"
          gh release create "$GITHUB_REF_NAME" --generate-notes "target/weir-$version.tar.gz" "target/weir-$version.tgz"
