import pytest
from hypothesis import given
from hypothesis import strategies as st

from careride.addresses import open_addresses, verdict
from careride.formats.config import load_config
from careride.model import Point
from tests.support.county import HOUSES


@pytest.mark.parametrize(
    ("typed", "house"),
    [
        ("Hauptstraße 7, 54570 Marbach", "Hauptstraße 7 Marbach"),
        ("hauptstr.7 marbach", "Hauptstraße 7 Marbach"),
        ("MARBACH, HAUPT STRASSE NR. 7", "Hauptstraße 7 Marbach"),
        ("7 Hauptstrasse, D-54570", "Hauptstraße 7 Marbach"),
        ("Hauptstr. 2 A, Marbach, Deutschland", "Hauptstraße 2a Marbach"),
        ("c/o Lang, Hauptstr. 7, 2. OG links, Marbach", "Hauptstraße 7 Marbach"),
        ("Hauptstr. 16 Marbach", "Hauptstraße 14-18 Marbach"),
        ("Hauptstr. 22 Marbach", "Hauptstraße 20;22 Marbach"),
        ("Hauptstr. 1, Neustadt", "Hauptstraße 1 Neustadt an der Kyll"),
        ("Hauptstr. 1, Neustadt a. d. Kyll", "Hauptstraße 1 Neustadt an der Kyll"),
        ("Muehlenweg 3", "Mühlenweg 3 Marbach"),
        ("Muhlenweg 3 Marbach", "Mühlenweg 3 Marbach"),
        ("Mu\u0308hlenweg 3 Marbach", "Mühlenweg 3 Marbach"),
        ("Bodenweg 1 Marbach", "Bodenweg 1 Marbach"),
        ("Boedenweg 1 Marbach", "Bödenweg 1 Marbach"),
        ("St. Annag. 2, Marbach", "Sankt-Anna-Gasse 2 Marbach"),
        ("Doktor Ida Lang Pl. 4 Marbach", "Dr.-Ida-Lang-Platz 4 Marbach"),
        ("Str. des 17. Juni 8 Marbach", "Straße des 17. Juni 8 Marbach"),
        ("Huaptstrasse 7 Marbach", "Hauptstraße 7 Marbach"),
        ("Mhülenweg 4 Marbach", "Mühlenweg 4 Marbach"),
        ("Hauptstrasse 7 Marbch", "Hauptstraße 7 Marbach"),
        ("12 High St", "High Street 12 Alston"),
        ("Flat 2, 12b High St., Alston CA9 3QN, UK", "High Street 12B Alston"),
        ("14 high street ca93qn", "High Street 14 Alston"),
        ("3 Saint Johns Rd, Alston", "St John's Road 3 Alston"),
        ("120 N Main St, Fairview, OR 97024-1234", "North Main Street 120 Fairview"),
        ("120 Main St #4, Fairview", "Main Street 120 Fairview"),
        ("1 5th Ave, Fairview", "5th Avenue 1 Fairview"),
        ("1 Fifth Avenue, Fairview", "5th Avenue 1 Fairview"),
        ("N1200 Co Rd 12, Fairview", "County Road 12 N1200 Fairview"),
        ("1 Church Ln, Downton", "Church Lane 1 Downton"),
        ("4bis r. de l’Eglise, St Rémy", "Rue de l'Église 4 bis Saint-Rémy"),
        ("6 av Foch Saint Remy", "Avenue Foch 6 Saint-Rémy"),
        ("Kerkstr 10, 1829AB Oudorp", "Kerkstraat 10 Oudorp"),
        ("ul. Dluga 7/9, 05-870 Laki", "ulica Długa 7/9 Łąki"),
        ("Озерки, Садовая ул., 5", "Садовая улица 5 Озерки"),
    ],
)
def test_an_address_is_found_however_it_is_written(addresses, typed, house):
    assert addresses.locate(typed) == HOUSES[house]


@pytest.mark.parametrize(
    ("typed", "point"),
    [
        ("Hauptstraße 30, Marbach", (50.2104, 6.659)),
        ("Dorfstr. 3, 54550 Daun-Rengen", (50.21, 6.80)),
        ("Talweg 3, 54553 Daun", (50.22, 6.804)),
        ("Einödhof 12, Marbach", (50.24, 6.70)),
        ("Kreisklinik Marbach", (50.2182, 6.663)),
        ("Kreisklinik Marbach, Bergstr. 40, 54570 Marbach", (50.2182, 6.663)),
        ("Rose Cottage, Hill Rd, Alston", (50.1745, 6.661)),
    ],
)
def test_outlines_hamlets_and_named_places_are_found(addresses, typed, point):
    assert addresses.locate(typed) == Point(*point)


@pytest.mark.parametrize(
    ("typed", "doubt", "offered"),
    [
        ("Hauptstraße 1", verdict.SEVERAL, "Hauptstraße 1, 54570 Marbach"),
        # Marbach's number 90 may just be missing from the map.
        ("Hauptstraße 90", verdict.SEVERAL, "Hauptstraße 90, 54571 Neustadt an der Kyll"),
        ("Mühlenweg 11, Marbach", verdict.SEVERAL, "Mühlenweg 11, 54570 Marbach"),
        ("Lindenrallee 5, Marbach", verdict.SEVERAL, "Lindenallee 5, 54570 Marbach"),
        ("Dorfstraße 3, Daun", verdict.SEVERAL, "Dorfstraße 3, 54550 Daun (Rengen)"),
        ("Talweg 3, Daun", verdict.SEVERAL, None),
        ("30 Church Lane, Upton", verdict.NO_SUCH_NUMBER, "Church Lane, Upton"),
        ("1200 Main St, Fairview", verdict.NO_SUCH_NUMBER, "Main Street, Fairview"),
        ("Hauptstraße 90, Marbach", verdict.NO_SUCH_NUMBER, "Hauptstraße, 54570 Marbach"),
        ("Hauptstraße 7b, Marbach", verdict.NO_SUCH_NUMBER, "Hauptstraße, 54570 Marbach"),
        ("Hauptstraße 15, Marbach", verdict.NO_SUCH_NUMBER, "Hauptstraße, 54570 Marbach"),
        ("Bodenweg 6, Marbach", verdict.NO_SUCH_NUMBER, "Bodenweg, 54570 Marbach"),
        ("Hauptstraße, Marbach", verdict.NO_NUMBER, "Hauptstraße, 54570 Marbach"),
        ("Marbach", verdict.NO_NUMBER, "Marbach"),
        ("Mühlenweg 3, Alston", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Mühlenweg 3, Hamburg", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Mühlenweg 3, Morbach", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Mühlenweg 3, 54571 Marbach", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Alter Mühlenweg 3, Marbach", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Mühlenweg 3 4, Marbach", verdict.LOOSE, "Mühlenweg 3, 54570 Marbach"),
        ("Burgstraße 9, Marbach", verdict.LOOSE, "Bergstraße 9, 54570 Marbach"),
        ("5 Mill Road, Alston", verdict.LOOSE, "5 Hill Road, Alston CA9 3QN"),
        ("12 High Road, Alston", verdict.LOOSE, None),
        ("120 6th Avenue, Fairview", verdict.LOOSE, "120 5th Avenue, Fairview"),
        ("120 W Main St, Fairview", verdict.NO_SUCH_NUMBER, "Main Street, Fairview"),
        ("Mühlneweg 3", verdict.NO_TOWN, "Mühlenweg 3, 54570 Marbach"),
        ("120 Main St, 10001", verdict.NO_TOWN, "120 Main Street, Fairview"),
        ("Bäckerei", verdict.NO_TOWN, None),
        ("Wattenmeer 3", verdict.UNKNOWN, None),
        ("", verdict.UNKNOWN, None),
    ],
)
def test_an_address_that_leaves_a_doubt_is_never_sure(addresses, typed, doubt, offered):
    found = addresses.search(typed)
    assert found.doubt == doubt
    assert offered is None or found.candidates[0].address == offered


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("Mü", "Mühlenweg, 54570 Marbach"),
        ("anna", "Sankt-Anna-Gasse, 54570 Marbach"),
        ("neustadt haupt", "Hauptstraße, 54571 Neustadt an der Kyll"),
        ("Hauptstr 1 Neu", "Hauptstraße 1, 54571 Neustadt an der Kyll"),
        ("12 Hig", "12 High Street, Alston CA9 3QN"),
        ("kreiskl", "Kreisklinik Marbach, Bergstraße 40, 54570 Marbach"),
    ],
)
def test_an_unfinished_address_is_offered_but_not_sure(addresses, typed, offered):
    found = addresses.search(typed)
    assert (found.candidates[0].address, found.sure) == (offered, False)


def test_every_offered_house_is_sure_as_it_is_written(addresses):
    for house, point in HOUSES.items():
        if ";" not in house:
            assert addresses.locate(addresses.search(house).candidates[0].address) == point


def test_the_error_names_the_candidates(addresses):
    with pytest.raises(ValueError, match=r"several places; did you mean .*54570 Marbach' or .*54571 Neustadt"):
        addresses.locate("Hauptstraße 1")


WORDS = ["Hauptstr.", "7", "Marbach", "54570", "St", "N", "#", "&", '"', "*", "AND", "NEAR(", ",", "-", "\0", "\ud800"]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=6), max_size=30).map(" ".join))
def test_any_text_gets_an_answer_and_none_is_sure_without_a_street(county_config, text):
    with open_addresses(load_config(county_config)) as addresses:
        assert not addresses.search(text).sure or "Hauptstr." in text
