# Adds RabbitMQ, and has book-store relay its events there: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - rabbitmq.yaml

patches:
  - path: relay.yaml

# A DEMO PASSWORD: everybody knows it. Replace it in an overlay.
secretGenerator:
  - name: rabbitmq
    literals:
      - RABBITMQ_DEFAULT_PASS=demo-rabbitmq
