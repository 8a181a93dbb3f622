groups:
  - name: bookend
    rules:
      - alert: ServiceDown
        # A service with no pod has no target to be down, hence absent().
        expr: |
          max by (job) (up) == 0
            or absent(up{job="book-store"})
            or absent(up{job="book-store-client"})
            or absent(up{job="prime-checker"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No replica of {{ $labels.job }} answers.
          action: Read its log. A bad setting stops it at start-up, and the last line names it.

      - alert: ReplicaDown
        expr: up == 0 and on (job) max by (job) (up) == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer; other replicas do.'
          action: Read its log and events, and see whether it ran out of memory.

      - alert: ServiceUnready
        expr: health_ready == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} is not ready.'
          action: Its /health/ready names the failing check. Mend what that checks; do not restart.

      - alert: HighErrorRatio
        expr: |
          sum by (job) (rate(http_server_request_duration_seconds_count{route!~"(/restapi)?/(health|nagios|metrics|system).*", status=~"5.."}[5m]))
            / sum by (job) (rate(http_server_request_duration_seconds_count{route!~"(/restapi)?/(health|nagios|metrics|system).*"}[5m]))
            > 0.05
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.job }} fails {{ $value | humanizePercentage }} of its requests.'
          action: Find the route on the overview dashboard. The log gives the cause of each 5xx.

      - alert: HighLatency
        # Imports, exports and /parallel take long by design.
        expr: |
          histogram_quantile(0.95, sum by (job, le) (
            rate(http_server_request_duration_seconds_bucket{route!~"(/restapi)?/(health|nagios|metrics|system).*|/restapi/books/(import|export)|/parallel"}[5m])
          )) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: One request in twenty to {{ $labels.job }} takes over {{ $value | humanizeDuration }}.
          action: If the event loop lags, add replicas. If not, a trace in Jaeger shows the slow call.

      - alert: CircuitBreakerOpen
        # Through an outage a breaker goes half-open and back, which must not restart the wait.
        expr: |
          max by (job, instance, method) (
            max_over_time(base_ft_circuitbreaker_state_current{state="open"}[30s])
          ) > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The breaker {{ $labels.method }} of {{ $labels.instance }} is open.
          action: Mend the service that it calls. The breaker closes once a call gets through.

      - alert: EventBacklog
        # Under steady writes a few events always wait, so a small backlog counts only if none leave.
        expr: |
          max(application_book_events_backlog) > 10000
            or (max(application_book_events_backlog) > 0
              unless sum(rate(application_book_events_relayed_total[1m])) > 0)
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} book events wait for the broker.'
          action: Mend the broker or the way to it; the relay's log gives the cause. The events are kept.
