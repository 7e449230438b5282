"""The vans: when they work, where they are, and what they have done."""
