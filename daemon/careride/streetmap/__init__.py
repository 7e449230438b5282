"""The board's street map: drawn from the site's own OpenStreetMap extract, so that no tile server is needed."""

from careride.streetmap.file import StreetMap, View
from careride.streetmap.preparing import prepare, prepare_in_background

__all__ = ["StreetMap", "View", "prepare", "prepare_in_background"]
