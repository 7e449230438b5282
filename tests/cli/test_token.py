import pytest

from careride.formats.amendments import parse_amendment
from careride.formats.config import load_config
from careride.store import Store
from careride.store.desk import amendment_record
from careride.web.tokens import Role, TokenFile
from tests.support import tiny


@pytest.mark.parametrize(
    ("options", "role", "vehicle"),
    [((), Role.DISPATCHER, None), (("--vehicle", "v2"), Role.DRIVER, "v2"), (("--monitor",), Role.MONITOR, None)],
)
def test_add_prints_only_the_token_so_that_it_can_be_piped(cli, tiny_config, options, role, vehicle):
    added = cli("token", "add", "someone", *options, "--config", tiny_config)
    holder = TokenFile(tiny_config.parent / "state").holder_of(added.out.strip())
    assert (holder.role, holder.vehicle) == (role, vehicle)


def test_list_shows_who_is_left_after_a_revocation(cli, tmp_path):
    cli("token", "add", "desk", "--state", tmp_path)
    cli("token", "add", "phone", "--vehicle", "v1", "--state", tmp_path)
    assert cli("token", "revoke", "desk", "--state", tmp_path).status == 0
    listed = cli("token", "list", "--state", tmp_path).out
    assert "driver of v1" in listed
    assert "desk" not in listed


def test_revoking_an_unknown_name_lists_the_known_ones(cli, tmp_path):
    cli("token", "add", "desk", "--state", tmp_path)
    refused = cli("token", "revoke", "dsek", "--state", tmp_path)
    assert refused.status == 2
    assert "there are: desk" in refused.err


def test_a_token_for_a_vehicle_that_the_config_lacks_comes_with_a_warning(cli, tiny_config):
    assert "has no vehicle 'v9'" in cli("token", "add", "a", "--vehicle", "v9", "--config", tiny_config).err
    assert "warning" not in cli("token", "add", "b", "--vehicle", "v1", "--config", tiny_config).err


def test_a_practice_that_was_added_on_the_board_can_have_a_token(cli, tiny_config):
    config = load_config(tiny_config)
    added = parse_amendment({"type": "practice", "practice": "eye", "hours": "24/7", **tiny.EAST})
    store = Store(config.state.directory, config.region)
    store.commit([amendment_record(added)])
    store.close()
    statuses = [cli("token", "add", id, "--practice", id, "--config", tiny_config).status for id in ("eye", "ear")]
    assert statuses == [0, 2]
