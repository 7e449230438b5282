groups:
  - name: careride
    rules:
      - alert: CarerideDown
        expr: up{job=~"careride.*"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The daemon of {{ $labels.region }} does not answer."
          action: Restart it and read its log. Drivers keep their last route.

      - alert: CarerideBrokerLost
        expr: careride_broker_connected == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The daemon of {{ $labels.region }} has lost its MQTT broker."
          action: Run careride doctor. It reconnects by itself once the broker is back.

      - alert: CarerideStoreUnwritable
        expr: careride_store_writable == 0
        labels: {severity: critical}
        annotations:
          summary: "The daemon of {{ $labels.region }} cannot write its database, so it accepts nothing."
          action: Free space on the disk of the state folder. It recovers by itself.

      - alert: CarerideNoPlan
        expr: >-
          careride_plan_loaded{day="today"} == 0
          and on (region) sum by (region) (careride_vehicle_shift_seconds) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Vehicles of {{ $labels.region }} have a shift today, but no nightly plan is loaded."
          action: Read the log of the nightly run, then run careride plan for today.

      - alert: CarerideRouterDown
        expr: careride_router_degraded == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The daemon of {{ $labels.region }} is using estimates, because its router does not answer."
          action: Check the OSRM server. Fewer rides fit until it is back.

      - alert: CarerideSlowDecisions
        expr: histogram_quantile(0.99, sum by (region, le) (rate(careride_decision_seconds_bucket[10m]))) > 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Callers in {{ $labels.region }} wait more than 2 s for an answer."
          action: Look at the queue, the commit time and the router on the dashboard.

      - alert: CarerideMessagesFail
        expr: increase(careride_message_errors_total{cause=~"internal|overload"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The daemon of {{ $labels.region }} failed to handle messages ({{ $labels.cause }})."
          action: Read its log and the errors topic.

      - alert: CarerideInvalidRequests
        expr: sum by (region) (increase(careride_requests_total{outcome="invalid"}[30m])) > 5
        labels: {severity: warning}
        annotations:
          summary: "Requests in {{ $labels.region }} keep arriving malformed."
          action: Read the messages on the decisions topics, and mend the sender.

      - alert: CarerideManyRefusals
        expr: >-
          sum by (region) (increase(careride_requests_total{outcome="rejected"}[1h]))
          > sum by (region) (increase(careride_requests_total{outcome="accepted"}[1h])) + 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Most callers in {{ $labels.region }} are being turned away."
          action: See the reasons on the dashboard. If it is capacity, add a van.

      - alert: CarerideLateArrivals
        expr: >-
          sum by (region) (increase(careride_arrival_delay_seconds_bucket{le=~"300(.0)?"}[2h]))
          / (sum by (region) (increase(careride_arrival_delay_seconds_count[2h])) >= 10) < 0.9
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "More than one patient in ten in {{ $labels.region }} arrives over 5 min late."
          action: Look at the board. If it happens daily, raise the travel factor.

      - alert: CarerideSilentVehicle
        expr: careride_position_age_seconds > 900 and careride_vehicle_load > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} in {{ $labels.region }} has riders on board and has sent no position for 15 min."
          action: Ring the driver.
