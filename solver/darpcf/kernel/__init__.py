"""Compiled timing, insertion and search over flat arrays. Start reading at ``state``, then ``timing``."""
