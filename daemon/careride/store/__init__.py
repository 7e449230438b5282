"""The daemon's memory: one SQLite file. A commit has reached the disk when it returns."""

from careride.store.file import StoreError, back_up
from careride.store.tables import Entry, Reader, Store, accepted_plan, out_of_service, reading

__all__ = ["Entry", "Reader", "Store", "StoreError", "accepted_plan", "back_up", "out_of_service", "reading"]
