"""Days without patients: generated regions, simulated drivers and callers, the demo and the study."""
