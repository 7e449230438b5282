"""What must be stored and published, derived from what the other parts did."""
