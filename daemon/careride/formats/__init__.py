"""What is read and written: the config, request lists, plans, travel tables and messages."""
