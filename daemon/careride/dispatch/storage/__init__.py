"""The state as records for the store, and back."""
