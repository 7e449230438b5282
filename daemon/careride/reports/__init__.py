"""What was driven in a range of dates: a row for each leg, and figures that hold no patient data.

Everything is read from the store, so a report is the same with or without a running daemon.
"""
