"""A model of the world that knows where each patient and van really is, and tells the core as people would.

It shares no logic with the core, and sees only the core's events, answers and views. Begin at ``world.py``.
"""
