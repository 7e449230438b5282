import pytest

from careride.formats.config import load_config


@pytest.fixture
def config(tiny_config):
    return load_config(tiny_config)
