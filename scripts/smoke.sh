#!/usr/bin/env bash
# Checks a running stack from outside, with curl alone. It adds one book and deletes it again.
set -euo pipefail

usage() {
  cat <<'TEXT'
Usage: scripts/smoke.sh [options]

  Option               Variable           Default
  --book-store URL     BOOK_STORE_URL     http://localhost:8080
  --client URL         CLIENT_URL         http://localhost:8081
  --prime-checker URL  PRIME_CHECKER_URL  http://localhost:8082
  --issuer URL         ISSUER_URL         http://localhost:8084/auth/realms/public
  --prometheus URL     PROMETHEUS_URL     not checked
  --grafana URL        GRAFANA_URL        not checked
  --jaeger URL         JAEGER_URL         not checked
  --wait SECONDS       SMOKE_WAIT         60, for each part to come up
  --no-management                         health and metrics are on a port of their own

BOOKEND_ADMIN_PASSWORD, BOOKEND_USER_PASSWORD and BOOKEND_CLIENT_SECRET replace the demo values.
TEXT
}

refuse() {
  printf '%s\n\n%s\n' "$1" "$(usage)" >&2
  exit 2
}

store=${BOOK_STORE_URL:-http://localhost:8080}
client=${CLIENT_URL:-http://localhost:8081}
primes=${PRIME_CHECKER_URL:-http://localhost:8082}
issuer=${ISSUER_URL:-http://localhost:8084/auth/realms/public}
prometheus=${PROMETHEUS_URL:-}
grafana=${GRAFANA_URL:-}
jaeger=${JAEGER_URL:-}
patience=${SMOKE_WAIT:-60}
management=true

while [ $# -gt 0 ]; do
  case $1 in
    -h | --help) usage && exit ;;
    --no-management) management=false && shift && continue ;;
    --book-store) name=store ;;
    --client) name=client ;;
    --prime-checker) name=primes ;;
    --issuer | --prometheus | --grafana | --jaeger) name=${1#--} ;;
    --wait) name=patience ;;
    *) refuse "Unknown option $1." ;;
  esac
  [ $# -ge 2 ] || refuse "$1 needs a value."
  printf -v "$name" %s "${2%/}"
  shift 2
done
[[ $patience =~ ^(0|[1-9][0-9]*)$ ]] || refuse "The wait must be whole seconds; got $patience."

passed=0
headers='' body='' book=''

# answers STATUS TEXT CURL_ARGUMENTS...: keeps the reply in $headers and $body.
answers() {
  local reply
  reply=$(curl --silent --show-error --include --max-time 10 "${@:3}" 2>&1) || true
  headers=${reply%%$'\r\n\r\n'*}
  body=${reply#"$headers"}
  [[ $headers =~ ^HTTP/[0-9.]+\ $1 && $body == *"$2"* ]]
}

# attempt PATTERN WHAT STATUS TEXT URL CURL_ARGUMENTS...: tries again while the reply fits PATTERN.
attempt() {
  local deadline=$((SECONDS + patience))
  until answers "${@:3}"; do
    [[ $headers =~ $1 && $SECONDS -lt $deadline ]] || fail "${@:2}"
    sleep 1
  done
  echo "ok      $2"
  passed=$((passed + 1))
}

# For what may still be starting.
await() { attempt '^' "$@"; }

# A replica that started before the issuer answers 503 until it has fetched the keys.
check() { attempt '^HTTP/[0-9.]+ 503' "$@"; }

fail() {
  echo "FAILED  $1"
  echo "        Expected $2${3:+ with $3} from $4"
  echo "        Got ${headers%%$'\r'*} $(tr -d '\r\n' <<<"${body:0:400}")"
  exit 1
}

field() { sed -n "s/.*\"$1\":\"\{0,1\}\([^\",}]*\).*/\1/p" <<<"$body"; }

# sign_in USER PASSWORD: keeps the header in $bearer.
sign_in() {
  check "$1 gets a token" 200 access_token "$issuer/protocol/openid-connect/token" \
    -d grant_type=password -d client_id=book-store-client -d "username=$1" \
    --data-urlencode "client_secret=${BOOKEND_CLIENT_SECRET:-demo-secret}" \
    --data-urlencode "password=$2"
  bearer="Authorization: Bearer $(field access_token)"
}

await 'book-store lists books' 200 '[' "$store/restapi/books?limit=1"
await 'the client lists books' 200 '[' "$client/restapi/books?limit=1"
await 'prime-checker knows a prime' 200 '7 is prime' "$primes/prime/7"
await 'the issuer publishes its keys' 200 '"keys"' "$issuer/protocol/openid-connect/certs"

for origin in "$store" "$client" "$primes"; do
  check "$origin describes its API" 200 'openapi:' "$origin/openapi"
  if $management; then
    check "$origin is healthy" 200 '"status":"UP"' "$origin/health"
    check "$origin has metrics" 200 http_server_request_duration_seconds "$origin/metrics"
  else
    check "$origin keeps its metrics private" 404 '' "$origin/metrics"
  fi
done

user_password=${BOOKEND_USER_PASSWORD:-demo-user}
sign_in book-store-client-user "$user_password"
user=$bearer
sign_in book-store-admin "${BOOKEND_ADMIN_PASSWORD:-demo-admin}"
admin=$bearer
title="Smoke test $$-$RANDOM"
new_book=(-H 'Content-Type: application/json' -d "{\"title\":\"$title\"}")

check 'mp-config opens to its role' 200 microprofile-apis "$client/restapi/books/mp-config" -H "$user"
check 'mp-config needs a token' 401 '' "$client/restapi/books/mp-config"
check 'a write needs the role ADMIN' 403 '' "$store/restapi/books/2147483647" -X DELETE -H "$user"
check 'the client signs a user in' 200 mysimplerole "$client/login" \
  -d username=book-store-client-user --data-urlencode "password=$user_password"

trap '[ -z "$book" ] || answers 204 "" "$store$book" -X DELETE -H "$admin" || true' EXIT
check 'the client adds a book' 201 "$title" "$client/restapi/books" -H "$admin" "${new_book[@]}"
book=/restapi/books/$(field id)
check 'book-store has it' 200 "$title" "$store$book"
check 'the client reads it' 200 "$title" "$client$book"
check 'the client deletes it' 204 '' "$client$book" -X DELETE -H "$admin"
check 'it is gone' 404 '' "$store$book"
book=''

if [ -n "$prometheus" ]; then
  for job in book-store book-store-client prime-checker; do
    await "Prometheus scrapes $job" 200 '"value"' "$prometheus/api/v1/query" \
      --data-urlencode "query=min(health_ready{job=\"$job\"}) == 1"
  done
  check 'Prometheus has the alerts' 200 CircuitBreakerOpen "$prometheus/api/v1/rules"
fi
if [ -n "$grafana" ]; then
  for uid in bookend-overview bookend-resilience bookend-events bookend-prime-checker; do
    await "Grafana has $uid" 200 '"panels"' "$grafana/api/dashboards/uid/$uid"
  done
  await 'Grafana reaches Prometheus' 200 '"OK"' "$grafana/api/datasources/uid/prometheus/health"
fi
if [ -n "$jaeger" ]; then
  await 'Jaeger has traces' 200 '"book-store-client"' "$jaeger/api/v3/services"
fi

echo "All $passed checks passed."
