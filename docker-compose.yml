# The whole stack, on loopback. Every demo-... password is public: see .env.example.

x-timing: &timing
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 2m

x-service: &service
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped
  # More than shutdown.timeout, which is 10s.
  stop_grace_period: 15s
  healthcheck:
    <<: *timing
    # The image has neither curl nor wget.
    test:
      - CMD
      - node
      - -e
      - >-
        fetch('http://127.0.0.1:' + process.env.SERVER_PORT + '/health/ready')
        .then((reply) => process.exit(reply.ok ? 0 : 1))

x-tracing: &tracing
  OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4318

# A token names its issuer as the host sees it; the keys come by the network inside.
x-tokens: &tokens
  MP_JWT_VERIFY_ISSUER: http://localhost:${KEYCLOAK_PORT:-8084}/auth/realms/public
  MP_JWT_VERIFY_PUBLICKEY_LOCATION: http://keycloak:8080/auth/realms/public/protocol/openid-connect/certs

x-database: &database
  DATABASE_URL: postgres://bookend@postgres:5432/books
  # Outside the URL, where it would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:-demo-postgres}

services:
  book-store:
    <<: *service
    command: [node, dist/apps/book-store/src/main.js]
    # For xlsx uploads and dry runs.
    tmpfs: [/tmp]
    environment:
      <<: [*tokens, *tracing, *database]
      SERVER_PORT: '8080'
      ADMIN_ENABLED: 'true'
    ports: ['127.0.0.1:${BOOK_STORE_PORT:-8080}:8080']
    depends_on:
      postgres: { condition: service_healthy }
      keycloak: { condition: service_healthy }
      jaeger: { condition: service_started }

  book-store-client:
    <<: *service
    command: [node, dist/apps/book-store-client/src/main.js]
    environment:
      <<: [*tokens, *tracing]
      SERVER_PORT: '8081'
      BOOK_STORE_MP_REST_URL: http://book-store:8080/restapi
      LOGIN_FLOW: ${LOGIN_FLOW:-form}
      LOGIN_TOKEN_URL: http://keycloak:8080/auth/realms/public/protocol/openid-connect/token
      LOGIN_CLIENT_SECRET: ${BOOKEND_CLIENT_SECRET:-demo-secret}
    ports: ['127.0.0.1:${BOOK_STORE_CLIENT_PORT:-8081}:8081']
    depends_on:
      book-store: { condition: service_healthy }
      keycloak: { condition: service_healthy }
      jaeger: { condition: service_started }

  prime-checker:
    <<: *service
    command: [node, dist/apps/prime-checker/src/main.js]
    environment:
      <<: *tracing
      SERVER_PORT: '8082'
    ports: ['127.0.0.1:${PRIME_CHECKER_PORT:-8082}:8082']
    depends_on:
      jaeger: { condition: service_started }

  postgres:
    image: postgres:18.6-alpine
    restart: unless-stopped
    environment:
      POSTGRES_DB: books
      POSTGRES_USER: bookend
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-demo-postgres}
    expose: ['5432']
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      <<: *timing
      # By TCP: the server that makes the database listens on the socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, bookend, -d, books]

  # It has no volume, so a new container imports the realm afresh, with the passwords of .env.
  keycloak:
    image: quay.io/keycloak/keycloak:26.8.1
    command: [start-dev, --import-realm]
    restart: unless-stopped
    environment:
      KC_HOSTNAME: http://localhost:${KEYCLOAK_PORT:-8084}/auth
      KC_HOSTNAME_BACKCHANNEL_DYNAMIC: 'true'
      KC_HTTP_HOST: 0.0.0.0
      KC_HTTP_RELATIVE_PATH: /auth
      KC_HEALTH_ENABLED: 'true'
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${KEYCLOAK_ADMIN_PASSWORD:-demo-keycloak}
      BOOKEND_ADMIN_PASSWORD: ${BOOKEND_ADMIN_PASSWORD:-demo-admin}
      BOOKEND_USER_PASSWORD: ${BOOKEND_USER_PASSWORD:-demo-user}
      BOOKEND_GUEST_PASSWORD: ${BOOKEND_GUEST_PASSWORD:-demo-guest}
      BOOKEND_CLIENT_SECRET: ${BOOKEND_CLIENT_SECRET:-demo-secret}
      # The realm sends browsers back to this port alone.
      BOOK_STORE_CLIENT_PORT: ${BOOK_STORE_CLIENT_PORT:-8081}
    ports: ['127.0.0.1:${KEYCLOAK_PORT:-8084}:8080']
    volumes: ['./k8s/keycloak:/opt/keycloak/data/import:ro,z']
    healthcheck:
      <<: *timing
      start_period: 10m
      # The image has bash and grep, but no HTTP client.
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/9000 && printf 'GET /auth/health/ready HTTP/1.0\r\n\r\n' >&3 && grep -q '^HTTP/1.[01] 200' <&3

  prometheus:
    image: quay.io/prometheus/prometheus:v3.13.1
    command:
      - --config.file=/etc/prometheus/compose.yml
      - --storage.tsdb.path=/prometheus
    restart: unless-stopped
    ports: ['127.0.0.1:${PROMETHEUS_PORT:-9090}:9090']
    volumes:
      - ./k8s/prometheus:/etc/prometheus:ro,z
      - prometheus:/prometheus
    healthcheck:
      <<: *timing
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']

  grafana:
    image: grafana/grafana:13.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
      GF_PLUGINS_PREINSTALL_DISABLED: 'true'
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: 'false'
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:-demo-grafana}
    ports: ['127.0.0.1:${GRAFANA_PORT:-3000}:3000']
    volumes:
      - ./k8s/grafana/datasources:/etc/grafana/provisioning/datasources:ro,z
      - ./k8s/grafana/providers:/etc/grafana/provisioning/dashboards:ro,z
      - ./k8s/grafana/dashboards:/etc/grafana/dashboards:ro,z
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      <<: *timing
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']

  # Not above 2.20: later releases lack the API that Grafana's data source calls.
  jaeger:
    image: quay.io/jaegertracing/jaeger:2.19.0
    restart: unless-stopped
    ports: ['127.0.0.1:${JAEGER_PORT:-16686}:16686']
    expose: ['4318']
    healthcheck:
      <<: *timing
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:13133/status']

  # The rest starts only with --profile messaging. A profile cannot change the book-store above, so
  # it adds a replica that relays the events of both.
  book-store-relay:
    <<: *service
    profiles: [messaging]
    command: [node, dist/apps/book-store/src/main.js]
    environment:
      <<: [*tokens, *tracing, *database]
      SERVER_PORT: '8080'
      MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR: rabbitmq
      MP_MESSAGING_CONNECTOR_RABBITMQ_URL: amqp://bookend@rabbitmq:5672
      MP_MESSAGING_CONNECTOR_RABBITMQ_PASSWORD: ${RABBITMQ_PASSWORD:-demo-rabbitmq}
    expose: ['8080']
    depends_on:
      postgres: { condition: service_healthy }
      keycloak: { condition: service_healthy }
      rabbitmq: { condition: service_healthy }
      jaeger: { condition: service_started }

  rabbitmq:
    image: rabbitmq:4.3.6-management
    profiles: [messaging]
    # It files its data under its host name, so a new container must have the same one.
    hostname: rabbitmq
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: bookend
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:-demo-rabbitmq}
    ports:
      - '127.0.0.1:${RABBITMQ_PORT:-5672}:5672'
      - '127.0.0.1:${RABBITMQ_CONSOLE_PORT:-15672}:15672'
    volumes: ['rabbitmq:/var/lib/rabbitmq']
    healthcheck:
      <<: *timing
      # Its own tools, run as root before it has started, would write a cookie that it cannot read.
      test: [CMD, bash, -c, exec 3<>/dev/tcp/127.0.0.1/5672]

volumes:
  postgres:
  prometheus:
  grafana:
  rabbitmq:
