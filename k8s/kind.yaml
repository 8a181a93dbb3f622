# kind create cluster --config k8s/kind.yaml
apiVersion: kind.x-k8s.io/v1alpha4
kind: Cluster
name: bookend
nodes:
  - role: control-plane
    extraPortMappings:
      - { containerPort: 31000, hostPort: 31000, listenAddress: 127.0.0.1 }
      - { containerPort: 32000, hostPort: 32000, listenAddress: 127.0.0.1 }
