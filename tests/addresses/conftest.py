import pytest

from careride.addresses import open_addresses
from careride.formats.config import load_config
from tests.support import county


@pytest.fixture(scope="session")
def county_config(tmp_path_factory):
    return county.write_config(tmp_path_factory.mktemp("county"))


@pytest.fixture
def addresses(county_config, tmp_path):
    with open_addresses(load_config(county_config), tmp_path / "state") as addresses:
        yield addresses
