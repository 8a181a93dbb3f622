# No pod may be called unless a policy below says so, and none may call out of the namespace but
# for DNS. The kubelet's probes and kubectl port-forward are not subject to policies.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: default
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    - to:
        - podSelector: {}
    # By port alone: clusters label their DNS pods differently, and some run a cache on the node.
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: book-store
spec:
  podSelector:
    matchLabels: { app: book-store }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8080 }]
    - from:
        - podSelector:
            matchLabels: { app: book-store-client }
      ports: [{ port: 9000 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: book-store-client
spec:
  podSelector:
    matchLabels: { app: book-store-client }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8081 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: prime-checker
spec:
  podSelector:
    matchLabels: { app: prime-checker }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8082 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: management
spec:
  podSelector:
    matchExpressions:
      - { key: app, operator: In, values: [book-store, book-store-client, prime-checker] }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: prometheus }
      ports: [{ port: 9000 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: postgres
spec:
  podSelector:
    matchLabels: { app: postgres }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: book-store }
      ports: [{ port: 5432 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: keycloak
spec:
  podSelector:
    matchLabels: { app: keycloak }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - { key: app, operator: In, values: [book-store, book-store-client] }
      ports: [{ port: 8080 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: prometheus
spec:
  podSelector:
    matchLabels: { app: prometheus }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: grafana }
      ports: [{ port: 9090 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: jaeger
spec:
  podSelector:
    matchLabels: { app: jaeger }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - { key: app, operator: In, values: [book-store, book-store-client, prime-checker] }
      ports: [{ port: 4318 }]
    - from:
        - podSelector:
            matchLabels: { app: grafana }
      ports: [{ port: 16686 }]
---
# The API server is no pod, and a policy sees the port behind its Service: 6443 in kind and Docker
# Desktop, 8443 in minikube, 443 in most clouds.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: prometheus-discovery
spec:
  podSelector:
    matchLabels: { app: prometheus }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 443 }, { port: 6443 }, { port: 8443 }]
