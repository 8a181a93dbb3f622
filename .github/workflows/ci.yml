name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  PROMETHEUS_URL: http://localhost:9090
  GRAFANA_URL: http://localhost:3000
  JAEGER_URL: http://localhost:16686

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    # .ci/servers installs Debian's packages. An init reaps the servers' orphans.
    container:
      image: node:24-bookworm
      options: --init --shm-size 1g
    steps:
      - uses: actions/checkout@v5
        with:
          # The test of a rolling update builds the previous release.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      matrix:
        profile: ['', messaging]
    env:
      COMPOSE_PROFILES: ${{ matrix.profile }}
    steps:
      - uses: actions/checkout@v5
      - run: docker compose up --build --wait
      - run: scripts/smoke.sh
      - if: failure()
        run: docker compose ps --all && docker compose logs --tail 200

  # The runner comes with kind and kubectl.
  kind:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: kind create cluster --config k8s/kind.yaml
      - run: docker build -t bookend:local .
      - run: kind load docker-image bookend:local --name bookend
      - run: kubectl apply -k k8s
      - run: kubectl -n bookend wait --for=condition=Available deployment --all --timeout=15m
      - name: Smoke test
        run: |
          kubectl -n bookend port-forward service/prime-checker 8082 >/dev/null &
          kubectl -n bookend port-forward service/keycloak 8084:8080 >/dev/null &
          kubectl -n bookend port-forward service/prometheus 9090 >/dev/null &
          kubectl -n bookend port-forward service/grafana 3000 >/dev/null &
          kubectl -n bookend port-forward service/jaeger 16686 >/dev/null &
          scripts/smoke.sh --book-store http://localhost:31000 --client http://localhost:32000 --no-management
      - if: failure()
        run: |
          kubectl -n bookend get pods,events
          kubectl -n bookend logs --selector app --prefix --tail 200
