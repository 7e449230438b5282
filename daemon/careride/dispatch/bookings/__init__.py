"""Bookings and their legs."""
