apiVersion: v2
name: weir
description: Runs Kafka pipelines on Kubernetes from one YAML resource, with no job code.
type: application
version: 0.2.0
appVersion: 0.2.0
# For the ValidatingAdmissionPolicy.
kubeVersion: ">=1.30.0-0"
