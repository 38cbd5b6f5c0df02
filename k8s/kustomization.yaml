apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - results-volume.yaml
  - rayjob.yaml
images:
  - name: sanray
    newName: sanray # your registry's name for the image that k8s/Dockerfile builds
    newTag: 0.1.0
