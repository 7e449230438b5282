"""Steps that involve several parts, and all that follows by itself from any event."""
