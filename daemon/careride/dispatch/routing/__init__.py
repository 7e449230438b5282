"""The order of the stops ahead, and travel times. The only part that calls the solver."""
