"""The daemon's HTTP side: the API, the dispatcher board and the driver page."""
