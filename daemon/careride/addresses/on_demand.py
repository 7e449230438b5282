"""Address search for commands that read lists, most of which have coordinates and never need it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from careride.addresses import Addresses, open_addresses
from careride.config import Config
from careride.model import Place


@contextmanager
def locator(config: Config, state: Path | None = None) -> Iterator[Callable[[str], Place]]:
    """``Addresses.place``, which opens the map for the first address and looks each one up once."""
    with ExitStack() as stack:

        @cache
        def addresses() -> Addresses | None:
            opened = open_addresses(config, state)
            return opened and stack.enter_context(opened)

        @cache
        def locate(address: str) -> Place:
            if (search := addresses()) is None:
                raise ValueError("cannot be looked up without a map; give coordinates, or set [addresses] extract")
            return search.place(address)

        yield locate
