---
# A local volume honours fsGroup, which a hostPath does not. It is not recycled, and its size is not enforced.
# Every node sees its folder, so it moves with its pod.
apiVersion: v1
kind: PersistentVolume
metadata:
  name: local-@NUMBER@
spec:
  storageClassName: local
  accessModes: [ReadWriteOnce]
  capacity:
    storage: 100Gi
  local:
    path: "@STATE@/volumes/@NUMBER@"
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions:
            - {key: kubernetes.io/hostname, operator: Exists}
