# One region with its broker and monitoring. Run ./prepare-compose first.
# Everything runs as the owner of ./site, so that its files can stay private. Only TLS is open to the network.

x-common: &common
  user: ${SITE_OWNER:?run ./prepare-compose first}
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-careride: &careride
  <<: *common
  image: careride:local
  read_only: true
  tmpfs: [/tmp]
  volumes:
    - ./site:/site

services:
  careride:
    <<: *careride
    build:  # The only build. Other services use its image, so none can fall behind.
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, --http, "0.0.0.0:8080", --broker, "mqtts://mosquitto:8883"]
    depends_on: [mosquitto]
    ports:
      - 127.0.0.1:8080:8080

  # Each evening, from cron: docker compose run --rm nightly
  # For free slots, put the files into ./site and name them under [planner] slots.
  nightly:
    <<: *careride
    profiles: [nightly]
    restart: "no"
    command: [plan, chronic.csv, --date, tomorrow, --out, state/plans, --paperwork, paperwork]

  # Optional: copies the database to REPLICA_URL as it changes. See docs/deploying.md.
  litestream:
    <<: *careride
    profiles: [replica]
    entrypoint: [litestream]
    command: [replicate, -config, /etc/litestream.yml]
    depends_on: [careride]
    environment:
      REPLICA_URL: ${REPLICA_URL:-}
      LITESTREAM_ACCESS_KEY_ID: ${LITESTREAM_ACCESS_KEY_ID:-}
      LITESTREAM_SECRET_ACCESS_KEY: ${LITESTREAM_SECRET_ACCESS_KEY:-}
    healthcheck:
      disable: true
    volumes:
      - ./site:/site
      - ./litestream.yml:/etc/litestream.yml:ro
      - ./data/replica:/replica

  # Optional: HTTPS for the board and for drivers' phones.
  caddy:
    <<: *common
    profiles: [https]
    image: caddy:2
    depends_on: [careride]
    cap_add: [NET_BIND_SERVICE]  # The image's program carries this capability, and does not start without it.
    sysctls:
      net.ipv4.ip_unprivileged_port_start: 0
    environment:
      CARERIDE_HOST: ${CARERIDE_HOST:-localhost}
      CARERIDE_DAEMON: careride:8080
      XDG_CONFIG_HOME: /data/config
    volumes:
      - ./caddy:/etc/caddy:ro
      - ./data/caddy:/data
    ports:
      - 80:80
      - 443:443

  mosquitto:
    <<: *common
    image: eclipse-mosquitto:2.0
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./data/access:/etc/mosquitto/careride:ro
      - ./data/mosquitto:/var/lib/mosquitto
    ports:
      - 8883:8883

  prometheus:
    <<: *common
    image: prom/prometheus:v2.53.0
    command: [--config.file=/etc/prometheus/prometheus.yml, --storage.tsdb.path=/data, --storage.tsdb.retention.time=1y]
    secrets: [monitor_token]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - ./data/prometheus:/data
    ports:
      - 127.0.0.1:9090:9090

  grafana:
    <<: *common
    image: grafana/grafana:11.6.0
    depends_on: [prometheus]
    secrets: [grafana_password]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/careride.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - ./data/grafana:/var/lib/grafana
    ports:
      - 127.0.0.1:3000:3000

  # Optional: put an extract at data/osrm/roads.osm.pbf, and set source = "osrm" and url = "http://osrm:5000".
  osrm:
    <<: *common
    profiles: [osrm]
    image: ${OSRM_IMAGE:-osrm/osrm-backend:v5.25.0}
    working_dir: /data
    volumes:
      - ./data/osrm:/data
    command:
      - sh
      - -ec
      - |
        if [ ! -e prepared ] || [ roads.osm.pbf -nt prepared ]; then
          osrm-extract --profile /opt/car.lua roads.osm.pbf
          osrm-contract roads.osrm
          touch prepared
        fi
        exec osrm-routed --verbosity WARNING roads.osrm  # at INFO it would log patients' coordinates

secrets:
  monitor_token:
    file: ./site/secrets/monitor.token
  grafana_password:
    file: ./site/secrets/grafana.password
