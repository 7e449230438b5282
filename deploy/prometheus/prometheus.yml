global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# To have alerts delivered, name an Alertmanager:
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: [alertmanager:9093]

# One job for each region, since each daemon has its own token. The rules and the dashboard need the region label.
scrape_configs:
  - job_name: careride
    authorization:
      credentials_file: /run/secrets/monitor_token
    static_configs:
      - targets: [careride:8080]
        labels:
          region: main
