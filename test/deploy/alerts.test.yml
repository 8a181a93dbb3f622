# promtool test rules test/deploy/alerts.test.yml
rule_files: [../../k8s/prometheus/alerts.yml]
evaluation_interval: 15s

tests:
  - name: A service is down when no replica answers, or when it has none
    interval: 1m
    input_series:
      - { series: 'up{job="book-store", instance="a"}', values: 1 0x9 }
      - { series: 'up{job="book-store", instance="b"}', values: 1 1 1 1 1 0x4 }
      - { series: 'up{job="book-store-client", instance="c"}', values: 1x9 }
      - { series: 'up{job="prime-checker", instance="d"}', values: 1 1 1 1 1 stale }
    alert_rule_test:
      - { alertname: ReplicaDown, eval_time: 2m }
      - alertname: ReplicaDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, job: book-store, instance: a }
            exp_annotations:
              summary: a does not answer; other replicas do.
              action: Read its log and events, and see whether it ran out of memory.
      - { alertname: ReplicaDown, eval_time: 8m }
      - { alertname: ServiceDown, eval_time: 5m30s }
      - alertname: ServiceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, job: book-store }
            exp_annotations:
              summary: No replica of book-store answers.
              action: &down Read its log. A bad setting stops it at start-up, and the last line names it.
          - exp_labels: { severity: critical, job: prime-checker }
            exp_annotations: { summary: No replica of prime-checker answers., action: *down }

  - name: A replica is unready for longer than a rolling update makes it
    interval: 30s
    input_series:
      - { series: 'health_ready{instance="a"}', values: 1 0 0 0 0 1 }
      - { series: 'health_ready{instance="b"}', values: 1 1 1 0 1 1 }
    alert_rule_test:
      - alertname: ServiceUnready
        eval_time: 1m45s
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a is not ready.
              action: Its /health/ready names the failing check. Mend what that checks; do not restart.
      - { alertname: ServiceUnready, eval_time: 2m30s }

  - name: Errors count, but neither refusals nor failed probes do
    interval: 1m
    input_series:
      - series: http_server_request_duration_seconds_count{job="failing", route="/a", status="200"}
        values: 0+90x10
      - series: http_server_request_duration_seconds_count{job="failing", route="/a", status="500"}
        values: 0+10x10
      - series: http_server_request_duration_seconds_count{job="well", route="/a", status="404"}
        values: 0+96x10
      - series: http_server_request_duration_seconds_count{job="well", route="/a", status="503"}
        values: 0+4x10
      - series: http_server_request_duration_seconds_count{job="well", route="/health/ready", status="503"}
        values: 0+50x10
    alert_rule_test:
      - { alertname: HighErrorRatio, eval_time: 2m }
      - alertname: HighErrorRatio
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: failing }
            exp_annotations:
              summary: failing fails 10% of its requests.
              action: Find the route on the overview dashboard. The log gives the cause of each 5xx.

  - name: Slow requests count, but imports do not
    interval: 1m
    input_series:
      - series: http_server_request_duration_seconds_bucket{job="slow", route="/a", le="0.5"}
        values: 0+90x10
      - series: http_server_request_duration_seconds_bucket{job="slow", route="/a", le="1.0"}
        values: 0+100x10
      - series: http_server_request_duration_seconds_bucket{job="slow", route="/a", le="+Inf"}
        values: 0+100x10
      - series: http_server_request_duration_seconds_bucket{job="quick", route="/a", le="0.5"}
        values: 0+96x10
      - series: http_server_request_duration_seconds_bucket{job="quick", route="/a", le="1.0"}
        values: 0+100x10
      - series: http_server_request_duration_seconds_bucket{job="quick", route="/a", le="+Inf"}
        values: 0+100x10
      - series: http_server_request_duration_seconds_bucket{job="quick", route="/restapi/books/import", le="+Inf"}
        values: 0+50x10
    alert_rule_test:
      - { alertname: HighLatency, eval_time: 5m }
      - alertname: HighLatency
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, job: slow }
            exp_annotations:
              summary: One request in twenty to slow takes over 750ms.
              action: If the event loop lags, add replicas. If not, a trace in Jaeger shows the slow call.

  - name: A breaker stays open through its trials, and then closes
    interval: 15s
    input_series:
      - series: base_ft_circuitbreaker_state_current{instance="a", method="BookStore", state="open"}
        values: 0 1 1 0 1 1 1 0x5
      - series: base_ft_circuitbreaker_state_current{instance="b", method="BookStore", state="open"}
        values: 0 1 0x10
      - series: base_ft_circuitbreaker_state_current{instance="c", method="BookStore", state="closed"}
        values: 1x12
    alert_rule_test:
      - alertname: CircuitBreakerOpen
        eval_time: 1m15s
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, method: BookStore }
            exp_annotations:
              summary: The breaker BookStore of a is open.
              action: Mend the service that it calls. The breaker closes once a call gets through.
      - { alertname: CircuitBreakerOpen, eval_time: 2m30s }

  - name: A few events wait while the relay works
    interval: 15s
    input_series:
      - series: application_book_events_backlog{instance="a"}
        values: 3x20
      - series: application_book_events_backlog{instance="b"}
        values: 3x20
      - series: application_book_events_relayed_total{instance="a"}
        values: 0+50x20
    alert_rule_test:
      - { alertname: EventBacklog, eval_time: 5m }

  - name: No relay is in use
    interval: 15s
    input_series:
      - series: application_book_events_backlog{instance="a"}
        values: 0x20
      - series: application_book_events_backlog{instance="b"}
        values: 0x20
      - series: application_book_events_relayed_total{instance="a"}
        values: 0x20
    alert_rule_test:
      - { alertname: EventBacklog, eval_time: 5m }

  - name: The broker is away
    interval: 15s
    input_series:
      - series: application_book_events_backlog{instance="a"}
        values: 3x20
      - series: application_book_events_backlog{instance="b"}
        values: 3x20
      - series: application_book_events_relayed_total{instance="a"}
        values: 50x20
    alert_rule_test:
      - { alertname: EventBacklog, eval_time: 1m30s }
      - alertname: EventBacklog
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: 3 book events wait for the broker.
              action: Mend the broker or the way to it; the relay's log gives the cause. The events are kept.

  - name: The relay is gone
    interval: 15s
    input_series:
      - series: application_book_events_backlog{instance="a"}
        values: 3x20
      - series: application_book_events_backlog{instance="b"}
        values: 3x20
    alert_rule_test:
      - { alertname: EventBacklog, eval_time: 1m30s }
      - alertname: EventBacklog
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: 3 book events wait for the broker.
              action: Mend the broker or the way to it; the relay's log gives the cause. The events are kept.

  - name: The relay cannot keep up
    interval: 15s
    input_series:
      - series: application_book_events_backlog{instance="a"}
        values: 20000x20
      - series: application_book_events_backlog{instance="b"}
        values: 20000x20
      - series: application_book_events_relayed_total{instance="a"}
        values: 0+50x20
    alert_rule_test:
      - { alertname: EventBacklog, eval_time: 1m30s }
      - alertname: EventBacklog
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: 20000 book events wait for the broker.
              action: Mend the broker or the way to it; the relay's log gives the cause. The events are kept.
