"""The tiny region: two vans and two practices a few kilometres apart, on a Monday."""

DATE = "2027-03-01"
MORNING = f"{DATE}T07:00:00"

WEST = {"lat": 50.20, "lon": 6.65}
EAST = {"lat": 50.20, "lon": 6.79}
HOME = {"lat": 50.21, "lon": 6.66}

CONFIG = """\
region = "{region}"
timezone = "Europe/Berlin"

{extra}

[[vehicles]]
id = "v1"
seats = 4
lat = 50.20
lon = 6.65
shift = "Mo-Fr 07:00-19:00"

[[vehicles]]
id = "v2"
seats = 4
lat = 50.20
lon = 6.79
shift = "Mo-Fr 07:00-19:00"

[[practices]]
id = "gp1"
lat = 50.22
lon = 6.72
hours = "Mo-Fr 08:00-12:00,14:00-18:00"

[[practices]]
id = "gp2"
lat = 50.17
lon = 6.74
hours = "Mo-Fr 08:00-12:00"
"""


def write_config(folder, extra="", region="tiny"):
    """Write the config, with ``extra`` TOML tables, and return its path. v1's depot is WEST and v2's is EAST."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "careride.toml"
    path.write_text(CONFIG.format(region=region, extra=extra))
    return path


def request(id="r1", **changes):
    """A request message that the idle fleet accepts."""
    return {"id": id, **HOME, "practice": "gp1", "appointment": "09:00"} | changes
