import pytest

from careride.errors import InputError
from careride.formats.config import load_config
from careride.model import Point
from tests.support import county, tiny
from tests.support.county import HOUSES

VAN = '[[vehicles]]\nid = "v0"\nseats = 4\nshift = "24/7"\n'
PRACTICE = '[[practices]]\nid = "gp0"\nhours = "24/7"\n'


def test_depots_ends_and_practices_can_be_addresses(tmp_path):
    van = VAN + 'address = "12 High St, Alston"\nend_address = "Hauptstr. 7 Marbach"\n'
    config = load_config(county.write_config(tmp_path, van + PRACTICE + 'address = "Kreisklinik Marbach"'))
    assert config.vehicles[0].point == HOUSES["High Street 12 Alston"]
    assert config.vehicles[0].end_point == HOUSES["Hauptstraße 7 Marbach"]
    assert (config.practices[0].point, config.practices[0].address) == (Point(50.2182, 6.663), "Kreisklinik Marbach")


def test_coordinates_beside_an_address_stand_and_need_no_map(tmp_path):
    config = load_config(tiny.write_config(tmp_path, VAN + 'address = "The yard"\nlat = 50.2\nlon = 6.7'))
    assert config.vehicles[0].point == Point(50.2, 6.7)


def test_every_unsure_address_is_named_with_its_line_beside_the_other_faults(tmp_path):
    extra = VAN + 'address = "Hauptstr. 1"\ncolour = "red"\n' + PRACTICE + 'address = "Wattenmeer 3"'
    with pytest.raises(InputError, match="has 3 faults") as refusal:
        load_config(county.write_config(tmp_path, extra))
    assert "line 12: vehicles[1].address: 'Hauptstr. 1' fits several places; did you mean" in str(refusal.value)
    assert "line 17: practices[1].address: 'Wattenmeer 3' is not on the map" in str(refusal.value)


def test_an_address_without_a_map_says_what_to_add(tmp_path):
    with pytest.raises(InputError, match=r"vehicles\[1\].address: there is no map .* or give lat and lon"):
        load_config(tiny.write_config(tmp_path, VAN + 'address = "12 High St"'))


def test_a_fault_in_the_map_settings_is_named_alone(tmp_path):
    with pytest.raises(InputError, match=r"careride.toml, line 5: addresses.extrakt: is not a known key"):
        load_config(tiny.write_config(tmp_path, '[addresses]\nextrakt = "a.osm"\n' + VAN + 'address = "12 High St"'))
