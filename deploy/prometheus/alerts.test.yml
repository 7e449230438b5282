# Run with: promtool test rules alerts.test.yml
# Each rule gets a region where it must fire and one where it must not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{region="ill", job="careride"}', values: 0x60}
      - {series: 'up{region="well", job="careride"}', values: 1x20 0 1x40}
    alert_rule_test:
      - alertname: CarerideDown
        eval_time: 21m
        exp_alerts:
          - exp_labels: {region: ill, severity: critical, job: careride}
            exp_annotations:
              summary: The daemon of ill does not answer.
              action: Restart it and read its log. Drivers keep their last route.

  - interval: 1m
    input_series:
      - {series: 'careride_broker_connected{region="ill"}', values: 0x60}
      - {series: 'careride_broker_connected{region="well"}', values: 1x60}
    alert_rule_test:
      - alertname: CarerideBrokerLost
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: critical}
            exp_annotations:
              summary: The daemon of ill has lost its MQTT broker.
              action: Run careride doctor. It reconnects by itself once the broker is back.

  - interval: 1m
    input_series:
      - {series: 'careride_store_writable{region="ill"}', values: 0x60}
      - {series: 'careride_store_writable{region="well"}', values: 1x60}
    alert_rule_test:
      - alertname: CarerideStoreUnwritable
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: critical}
            exp_annotations:
              summary: The daemon of ill cannot write its database, so it accepts nothing.
              action: Free space on the disk of the state folder. It recovers by itself.

  - interval: 1m
    input_series:
      - {series: 'careride_plan_loaded{region="ill", day="today"}', values: 0x60}
      - {series: 'careride_vehicle_shift_seconds{region="ill", vehicle="van1"}', values: 36000x60}
      - {series: 'careride_plan_loaded{region="well", day="today"}', values: 0x60}
      - {series: 'careride_vehicle_shift_seconds{region="well", vehicle="van1"}', values: 0x60}
    alert_rule_test:
      - alertname: CarerideNoPlan
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: critical, day: today}
            exp_annotations:
              summary: Vehicles of ill have a shift today, but no nightly plan is loaded.
              action: Read the log of the nightly run, then run careride plan for today.

  - interval: 1m
    input_series:
      - {series: 'careride_router_degraded{region="ill"}', values: 1x60}
      - {series: 'careride_router_degraded{region="well"}', values: 0x60}
    alert_rule_test:
      - alertname: CarerideRouterDown
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning}
            exp_annotations:
              summary: The daemon of ill is using estimates, because its router does not answer.
              action: Check the OSRM server. Fewer rides fit until it is back.

  - interval: 1m
    input_series:
      - {series: 'careride_decision_seconds_bucket{region="ill", le="1.0"}', values: 0+5x60}
      - {series: 'careride_decision_seconds_bucket{region="ill", le="5.0"}', values: 0+10x60}
      - {series: 'careride_decision_seconds_bucket{region="ill", le="+Inf"}', values: 0+10x60}
      - {series: 'careride_decision_seconds_bucket{region="well", le="1.0"}', values: 0+10x60}
      - {series: 'careride_decision_seconds_bucket{region="well", le="5.0"}', values: 0+10x60}
      - {series: 'careride_decision_seconds_bucket{region="well", le="+Inf"}', values: 0+10x60}
    alert_rule_test:
      - alertname: CarerideSlowDecisions
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning}
            exp_annotations:
              summary: Callers in ill wait more than 2 s for an answer.
              action: Look at the queue, the commit time and the router on the dashboard.

  - interval: 1m
    input_series:
      - {series: 'careride_message_errors_total{region="ill", cause="internal"}', values: 0x25 1x35}
      - {series: 'careride_message_errors_total{region="well", cause="unreadable"}', values: 0+1x60}
    alert_rule_test:
      - alertname: CarerideMessagesFail
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning, cause: internal}
            exp_annotations:
              summary: The daemon of ill failed to handle messages (internal).
              action: Read its log and the errors topic.

  - interval: 1m
    input_series:
      - {series: 'careride_requests_total{region="ill", outcome="invalid"}', values: 0+1x60}
      - {series: 'careride_requests_total{region="well", outcome="invalid"}', values: 0x25 2x35}
    alert_rule_test:
      - alertname: CarerideInvalidRequests
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning}
            exp_annotations:
              summary: Requests in ill keep arriving malformed.
              action: Read the messages on the decisions topics, and mend the sender.

  - interval: 1m
    input_series:
      - {series: 'careride_requests_total{region="ill", outcome="rejected"}', values: 0+3x60}
      - {series: 'careride_requests_total{region="ill", outcome="accepted"}', values: 0+1x60}
      - {series: 'careride_requests_total{region="well", outcome="rejected"}', values: 0+1x60}
      - {series: 'careride_requests_total{region="well", outcome="accepted"}', values: 0+3x60}
    alert_rule_test:
      - alertname: CarerideManyRefusals
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning}
            exp_annotations:
              summary: Most callers in ill are being turned away.
              action: See the reasons on the dashboard. If it is capacity, add a van.

  - interval: 1m
    input_series:
      - {series: 'careride_arrival_delay_seconds_bucket{region="ill", le="300.0"}', values: 0+1x60}
      - {series: 'careride_arrival_delay_seconds_count{region="ill"}', values: 0+2x60}
      - {series: 'careride_arrival_delay_seconds_bucket{region="well", le="300.0"}', values: 0+19x60}
      - {series: 'careride_arrival_delay_seconds_count{region="well"}', values: 0+20x60}
    alert_rule_test:
      - alertname: CarerideLateArrivals
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning}
            exp_annotations:
              summary: More than one patient in ten in ill arrives over 5 min late.
              action: Look at the board. If it happens daily, raise the travel factor.

  - interval: 1m
    input_series:
      - {series: 'careride_position_age_seconds{region="ill", vehicle="van1"}', values: 0+60x60}
      - {series: 'careride_vehicle_load{region="ill", vehicle="van1"}', values: 2x60}
      - {series: 'careride_position_age_seconds{region="well", vehicle="van1"}', values: 0+60x60}
      - {series: 'careride_vehicle_load{region="well", vehicle="van1"}', values: 0x60}
    alert_rule_test:
      - alertname: CarerideSilentVehicle
        eval_time: 35m
        exp_alerts:
          - exp_labels: {region: ill, severity: warning, vehicle: van1}
            exp_annotations:
              summary: van1 in ill has riders on board and has sent no position for 15 min.
              action: Ring the driver.
