# Copies the database to REPLICA_URL as it changes. Run Litestream in the site's folder.

# The replica keeps this much history, and so holds purged data for up to the sum of the two times.
snapshot:
  interval: 6h
  retention: 24h

dbs:
  - path: state/careride.db
    replica:
      url: ${REPLICA_URL}
      sync-interval: 1s
