"""Reaching patients: a private link for each booking, and text messages.

Nothing here is part of a decision. It reads the bookings once they are committed, and changes one only by sending the
same messages as the desk does.
"""
