"""Real-time dispatch for rural patient transport. Its interface is the command line, MQTT and HTTP."""
