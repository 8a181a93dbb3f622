global:
  # Short, so that a demonstration shows at once. Grafana's timeInterval must say the same.
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: book-store
    static_configs:
      - targets: ['book-store:8080']
  - job_name: book-store-client
    static_configs:
      - targets: ['book-store-client:8081']
  - job_name: prime-checker
    static_configs:
      - targets: ['prime-checker:8082']
  # Looked up by name, so that it is no target while the profile messaging is off.
  - job_name: book-store-relay
    dns_sd_configs:
      - { names: [book-store-relay], type: A, port: 8080, refresh_interval: 10s }
    relabel_configs:
      - { target_label: instance, replacement: 'book-store-relay:8080' }
