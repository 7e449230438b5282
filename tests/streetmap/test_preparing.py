import asyncio
import gzip
import json

import pytest

from careride.errors import InputError
from careride.formats.config import load_config
from careride.simulation.region import Region
from careride.streetmap import StreetMap, View, prepare, prepare_in_background
from tests.support import tiny
from tests.support.web import until

VILLAGE = """<?xml version="1.0"?>
<osm version="0.6">
<node id="1" lat="50.200" lon="6.651"/><node id="2" lat="50.200" lon="6.655"/><node id="3" lat="50.200" lon="6.660"/>
<node id="4" lat="50.2002" lon="6.6510"/><node id="5" lat="50.2002" lon="6.6512"/>
<node id="6" lat="50.2003" lon="6.6512"/><node id="7" lat="50.2003" lon="6.6510"/>
<node id="8" lat="50.201" lon="6.655"><tag k="place" v="village"/><tag k="name" v="Über &quot;Au&quot;"/></node>
<node id="9" lat="50.21" lon="6.65"/><node id="10" lat="50.21" lon="6.66"/><node id="11" lat="50.22" lon="6.66"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="name" v="Mill Road"/></way>
<way id="2"><nd ref="3"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="name" v="Mill Road"/></way>
<way id="3"><nd ref="4"/><nd ref="5"/><nd ref="6"/><nd ref="7"/><nd ref="4"/>
  <tag k="building" v="yes"/><tag k="addr:housenumber" v="4a"/></way>
<way id="4"><nd ref="9"/><nd ref="10"/><nd ref="11"/></way>
<way id="5"><nd ref="11"/><nd ref="9"/></way>
<way id="6"><nd ref="3"/><nd ref="999"/><tag k="highway" v="primary"/><tag k="name" v="Cut Off Road"/></way>
<relation id="1"><member type="way" ref="4" role="outer"/><member type="way" ref="5" role="outer"/>
  <tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>
</osm>
""".encode()


def site(folder, content=VILLAGE, name="map.osm"):
    (folder / name).write_bytes(content)
    setting = f'[travel]\nsource = "estimate"\nextract = "{name}"\nprepared = "prepared"'
    return load_config(tiny.write_config(folder, setting))


def seen(folder, zoom, bounds=(6.6, 50.1, 6.7, 50.3)):
    shapes = json.loads(StreetMap(folder).shapes(View(zoom, *bounds)))
    return sorted((shape["kind"], shape["name"]) for shape in shapes)


def test_detail_grows_with_the_zoom_and_a_street_is_one_line(tmp_path):
    folder = prepare(site(tmp_path))
    far = [("village", 'Über "Au"'), ("water", "")]
    assert seen(folder, 11) == far
    assert seen(folder, 14) == [("street", "Mill Road"), *far]
    assert seen(folder, 18) == [("building", ""), ("house_number", "4a"), ("street", "Mill Road"), *far]


def test_a_view_holds_only_what_reaches_into_it(tmp_path):
    folder = prepare(site(tmp_path, gzip.compress(VILLAGE), "map.osm.gz"))
    assert seen(folder, 18, (6.658, 50.199, 6.659, 50.201)) == [("street", "Mill Road")]


def test_the_map_is_made_again_only_for_another_extract(tmp_path):
    steps = []
    assert prepare(site(tmp_path)) == prepare(site(tmp_path), steps.append)
    assert steps == []
    folder = prepare(site(tmp_path, VILLAGE.replace(b"Mill", b"Well")), steps.append)
    assert steps
    assert ("street", "Well Road") in seen(folder, 14)


def test_a_damaged_map_says_how_to_mend_it(tmp_path):
    folder = prepare(site(tmp_path))
    next(folder.iterdir()).write_text("not a database" * 100)
    with pytest.raises(InputError, match="delete that folder"):
        seen(folder, 14)


@pytest.mark.parametrize(
    "content", [b"", VILLAGE[:900], VILLAGE.replace(b"50.201", b"north"), b'<osm version="0.6"></osm>', b"\0\xff" * 99]
)
def test_a_broken_extract_is_named_and_the_earlier_map_stays(tmp_path, content):
    folder = prepare(site(tmp_path))
    with pytest.raises(InputError, match=r"map\.osm: "):
        prepare(site(tmp_path, content))
    assert ("street", "Mill Road") in seen(folder, 14)
    assert list((tmp_path / "prepared").iterdir()) == [folder]


def test_without_an_extract_there_is_nothing_to_prepare(tmp_path):
    assert prepare(load_config(tiny.write_config(tmp_path))) is None


async def test_a_background_preparation_that_is_stopped_leaves_nothing(tmp_path):
    config = load_config(Region(mapped=True).write(tmp_path, days=()))
    task = asyncio.create_task(prepare_in_background(config))
    await until(lambda: list(tmp_path.glob("prepared/.preparing-*")))
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()
    assert list((tmp_path / "prepared").iterdir()) == []
