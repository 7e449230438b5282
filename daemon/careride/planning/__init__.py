"""The nightly plan, and the check of a plan or a driven day."""
