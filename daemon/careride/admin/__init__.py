"""For whoever runs the service: a site to start from, a check-up, and a client of the running daemon."""
