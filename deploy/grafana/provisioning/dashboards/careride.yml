apiVersion: 1

providers:
  - name: careride
    type: file
    options:
      path: /etc/grafana/dashboards
