"""A day played against a real daemon: callers and drivers are MQTT clients, on a fast clock."""
