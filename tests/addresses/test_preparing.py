import bz2
import gzip

import osmium
import pytest

from careride.addresses import prepare_index
from careride.addresses.index import Index
from careride.config_sections import TravelConfig
from careride.errors import InputError
from tests.support import county


@pytest.fixture
def plain(tmp_path):
    return county.MAP.write(tmp_path)


@pytest.fixture
def settings(tmp_path):
    return TravelConfig(prepared=tmp_path / "prepared", max_extract_megabytes=1)


def houses(extract, settings):
    index = Index(prepare_index(extract, settings))
    try:
        return index.count_houses()
    finally:
        index.close()


def packed(plain, suffix):
    target = plain.with_name(f"packed{suffix}")
    with osmium.SimpleWriter(target) as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
    return target


@pytest.mark.parametrize("suffix", [".osm.pbf", ".osm.gz", ".osm.bz2"])
def test_every_kind_of_extract_has_the_same_houses(plain, settings, suffix):
    assert houses(packed(plain, suffix), settings) == houses(plain, settings) > len(county.HOUSES)


def test_a_file_whose_ways_are_out_of_order_is_read(plain, settings):
    lines = plain.read_text().split("\n")
    ways = [number for number, line in enumerate(lines) if line.startswith("<way")]
    lines[ways[0] : ways[-1] + 1] = reversed(lines[ways[0] : ways[-1] + 1])
    (edited := plain.with_name("edited.osm")).write_text("\n".join(lines))
    assert houses(edited, settings) == houses(plain, settings)


@pytest.mark.parametrize(
    ("name", "damage", "fault"),
    [
        ("town.osm", lambda plain: plain.read_bytes()[:-500], "is not a whole OpenStreetMap extract"),
        ("town.osm", lambda plain: b'<osm version="0.6"></osm>', "has no roads and no addresses"),
        ("town.osm", lambda plain: plain.read_bytes() + b" " * (1 << 20), "the limit is 1 MB"),
        ("town.osm.pbf", lambda plain: packed(plain, ".osm.pbf").read_bytes()[:-40], "is not a whole"),
        ("town.osm.pbf", lambda plain: b"<html>Not found</html>", "is not a whole"),
        ("town.osm.pbf", lambda plain: b"", "is not a whole"),
        ("town.osm.gz", lambda plain: gzip.compress(plain.read_bytes())[:-40], "cannot be unpacked"),
        ("town.osm.bz2", lambda plain: bz2.compress(b" " * (4 << 20)), "more than 100 times its size"),
        ("town.zip", lambda plain: b"PK", "is not named like an OpenStreetMap extract"),
    ],
)
def test_a_bad_extract_is_refused_and_earlier_preparations_stay(plain, settings, name, damage, fault):
    earlier = prepare_index(plain, settings)
    (bad := plain.with_name(name)).write_bytes(damage(plain))
    with pytest.raises(InputError, match=f"{name}: .*{fault}"):
        prepare_index(bad, settings)
    assert list(settings.prepared.rglob("*")) == [earlier.parent, earlier]


def test_a_damaged_index_says_how_to_mend_it(plain, settings):
    prepare_index(plain, settings).write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="delete that folder to prepare it anew"):
        houses(plain, settings)
