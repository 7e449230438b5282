"""The dispatch core: events in; decisions, routes and alerts out. It does no I/O and reads no clock."""
