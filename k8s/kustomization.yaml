# kubectl apply -k k8s. The cluster needs the image bookend:local: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: bookend

resources:
  - manifests/namespace.yaml
  - manifests/book-store.yaml
  - manifests/book-store-client.yaml
  - manifests/prime-checker.yaml
  - manifests/postgres.yaml
  - manifests/keycloak.yaml
  - manifests/prometheus.yaml
  - manifests/grafana.yaml
  - manifests/jaeger.yaml
  - manifests/network-policies.yaml

# A generated name ends in a hash of the content, so a change rolls the pods that use it.
configMapGenerator:
  - name: services
    literals:
      - MANAGEMENT_PORT=9000
      # Together they must stay below terminationGracePeriodSeconds.
      - SHUTDOWN_DELAY=5s
      - SHUTDOWN_TIMEOUT=10s
      - OTEL_EXPORTER_OTLP_ENDPOINT=http://jaeger:4318
  - name: tokens
    literals:
      # The issuer is only a name, which Keycloak takes from KC_HOSTNAME whoever calls it.
      - MP_JWT_VERIFY_ISSUER=http://localhost:8084/auth/realms/public
      - MP_JWT_VERIFY_PUBLICKEY_LOCATION=http://keycloak:8080/auth/realms/public/protocol/openid-connect/certs
  - name: book-store
    literals:
      - DATABASE_URL=postgres://bookend@postgres:5432/books
      - ADMIN_ENABLED=true
  - name: book-store-client
    literals:
      - BOOK_STORE_MP_REST_URL=http://book-store:8080/restapi
      - BOOK_STORE_MANAGEMENT_MP_REST_URL=http://book-store-management:9000
      # With code, browsers sign in at Keycloak, whose port must then be forwarded to 8084.
      - LOGIN_FLOW=form
      - LOGIN_TOKEN_URL=http://keycloak:8080/auth/realms/public/protocol/openid-connect/token
  - name: keycloak
    literals:
      - KC_HOSTNAME=http://localhost:8084/auth
      - KC_HOSTNAME_BACKCHANNEL_DYNAMIC=true
      - KC_HTTP_HOST=0.0.0.0
      - KC_HTTP_RELATIVE_PATH=/auth
      - KC_HEALTH_ENABLED=true
      - KC_BOOTSTRAP_ADMIN_USERNAME=admin
      # Besides the node port, the realm sends browsers back to this one, for a port-forward.
      - BOOK_STORE_CLIENT_PORT=8081
  - name: keycloak-realm
    files:
      - keycloak/public-realm.json
  - name: prometheus
    files:
      - prometheus/kubernetes.yml
      - prometheus/alerts.yml
  - name: grafana
    literals:
      - GF_AUTH_ANONYMOUS_ENABLED=true
      - GF_AUTH_ANONYMOUS_ORG_ROLE=Viewer
      - GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH=/etc/grafana/dashboards/overview.json
      - GF_PLUGINS_PREINSTALL_DISABLED=true
      - GF_PLUGINS_PREINSTALL_AUTO_UPDATE=false
  - name: grafana-datasources
    files:
      - grafana/datasources/bookend.yaml
  - name: grafana-providers
    files:
      - grafana/providers/bookend.yaml
  - name: grafana-dashboards
    files:
      - grafana/dashboards/overview.json
      - grafana/dashboards/resilience.json
      - grafana/dashboards/events.json
      - grafana/dashboards/prime-checker.json

# DEMO PASSWORDS: everybody knows them. Replace them in an overlay.
secretGenerator:
  - name: postgres
    literals:
      - POSTGRES_PASSWORD=demo-postgres
  - name: keycloak
    literals:
      - KC_BOOTSTRAP_ADMIN_PASSWORD=demo-keycloak
      - BOOKEND_ADMIN_PASSWORD=demo-admin
      - BOOKEND_USER_PASSWORD=demo-user
      - BOOKEND_GUEST_PASSWORD=demo-guest
      - BOOKEND_CLIENT_SECRET=demo-secret
  - name: grafana
    literals:
      - GF_SECURITY_ADMIN_PASSWORD=demo-grafana
