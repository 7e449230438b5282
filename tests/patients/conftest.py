import pytest

from tests.support.gateway import SmsGateway
from tests.support.patients import open_desk


@pytest.fixture
def gateway():
    with SmsGateway() as gateway:
        yield gateway


@pytest.fixture
async def desk(tmp_path, gateway):
    async with open_desk(tmp_path, gateway) as desk:
        yield desk
