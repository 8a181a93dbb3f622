apiVersion: 1
providers:
  - name: bookend
    type: file
    options:
      path: /etc/grafana/dashboards
