"""Whose a FHIR Slot is. An id is unique only on its server, so a reference means the nearest resource that has it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from careride.config import Config
from careride.formats.fields import line_of_text
from careride.formats.places import Places
from careride.values import quoted

Json = dict[str, Any]


class Found(NamedTuple):
    path: Path
    place: str
    url: str
    resource: Json
    bundle: object
    """The same for all resources of one Bundle, and ``None`` outside any."""


class Owner(NamedTuple):
    """The ``practice`` if the config has it, and what the files call it."""

    practice: str | None
    label: str


class Directory:
    """Follows references as far as the files go. Where they end, a reference's own words name the practice."""

    def __init__(self, found: list[Found], config: Config) -> None:
        self.borrowed: dict[tuple[Path, Path], str] = {}
        """The files whose Slots got their practice from what may be another server's export."""
        self.unsure: dict[str, str] = {}
        """The Locations that may be a room of a practice or another site, and whose Slots count for that practice."""
        self._places = Places(config)
        self._with_slots = {each.path for each in found if each.resource["resourceType"] == "Slot"}
        self._by_link: dict[str, list[Found]] = defaultdict(list)
        for each in found:
            for link in {each.url, f"{each.resource['resourceType']}/{text_in(each.resource, 'id')}"} - {""}:
                self._by_link[link].append(each)
        self._owners: dict[object, Owner] = {}
        self._located = {practice for names in _locations(found) for practice in self._practices(names)}

    def practice_of(self, slot: Found) -> Owner:
        if not isinstance(reference := slot.resource.get("schedule"), dict):
            raise ValueError("schedule: is missing")
        key = slot.path, slot.bundle, _server(slot.url), repr((reference, slot.resource.get("contained")))
        if key not in self._owners:
            owners = [self._owner(reference, target, slot) for target in self._targets(reference, slot)]
            self._owners[key] = _only(owners, reference)
        return self._owners[key]

    def _owner(self, reference: Json, target: Found | None, slot: Found) -> Owner:
        if target is None or target.resource.get("resourceType") != "Schedule":
            return self._named(reference, target, slot)
        locations, others, wholes = list[Owner](), list[Owner](), set[str | None]()
        for actor in objects_in(target.resource, "actor"):
            found = self._targets(actor, target, slot)
            kinds = [
                _link(actor),
                text_in(actor, "type"),
                *(text_in(each.resource, "resourceType") for each in found if each),
            ]
            owner = _only([self._named(actor, each, slot) for each in found], actor)
            (locations if any("Location" in kind for kind in kinds) else others).append(owner)
            for room in filter(None, found):
                if isinstance(whole := room.resource.get("partOf"), dict):
                    wholes.update(self._named(whole, each, slot).practice for each in self._targets(whole, room))
        for owners in locations, others:
            if known := [owner for owner in owners if owner.practice]:
                if len(practices := sorted({str(owner.practice) for owner in known})) > 1:
                    raise ValueError(f"schedule: has several practices as its actors: {', '.join(practices)}")
                if owners is others and (site := next((each for each in locations if each.label), None)):
                    if practices[0] in self._located and practices[0] not in wholes:
                        return site
                    if practices[0] not in wholes:
                        self.unsure[site.label] = practices[0]
                self._note_source(known[0], target, slot)
                return known[0]
        return next((owner for owner in locations + others if owner.label), Owner(None, ""))

    def _named(self, reference: Json, target: Found | None, slot: Found) -> Owner:
        names = _names(reference, target.resource if target else {})
        owner = Owner(next(self._practices(names), None), next(iter(names), ""))
        if target:
            self._note_source(owner, target, slot)
        return owner

    def _note_source(self, owner: Owner, source: Found, slot: Found) -> None:
        is_one_server = _server(slot.url) and _server(slot.url) == _server(source.url)
        is_apart = source.path in self._with_slots or source.path.parent != slot.path.parent
        if owner.practice and source.path != slot.path and is_apart and not is_one_server:
            self.borrowed.setdefault((slot.path, source.path), owner.practice)

    def _targets(self, reference: Json, holder: Found, *outer: Found) -> Sequence[Found | None]:
        """Never one of another server. Of the rest, those in the holder's Bundle, or else file, or else folder."""
        link = _link(reference)
        if link.startswith("#"):
            inner = ((each, inside) for each in (holder, *outer) for inside in objects_in(each.resource, "contained"))
            found = [each._replace(resource=inside) for each, inside in inner if inside.get("id") == link[1:]]
            return [next(iter(found), None)]
        server = _server(link) or _server(holder.url)
        found = self._by_link.get(link) or self._by_link.get("/".join(link.split("/")[-2:]), [])
        found = [each for each in found if not server or _server(each.url) in ("", server)]

        def distance(each: Found) -> tuple[bool, ...]:
            is_elsewhere = each.path != holder.path
            is_outside = is_elsewhere or each.bundle != holder.bundle
            is_unsure = bool(server) and _server(each.url) != server
            return is_elsewhere, is_outside, is_unsure, each.path.parent != holder.path.parent

        if not found:
            return [None]
        least = min(map(distance, found))
        return [each for each in found if distance(each) == least]

    def _practices(self, names: list[str]) -> Iterator[str]:
        for name in names:
            with suppress(ValueError):
                yield self._places.practice(line_of_text(name)).practice


def _locations(found: list[Found]) -> Iterator[list[str]]:
    """The names of each Location, be it a resource or only a Schedule's actor."""
    for each in found:
        for resource in each.resource, *objects_in(each.resource, "contained"):
            if resource.get("resourceType") == "Location":
                yield _names({}, resource)
            yield from (_names(actor, {}) for actor in objects_in(resource, "actor") if _is_location(actor))


def _is_location(actor: Json) -> bool:
    return "Location" in _link(actor) or text_in(actor, "type") == "Location"


def _only(owners: list[Owner], reference: Json) -> Owner:
    if other := next((owner for owner in owners if owner.practice != owners[0].practice), None):
        raise ValueError(
            f"{quoted(_link(reference))} may mean {quoted(owners[0].label)} or {quoted(other.label)}; "
            "keep each server's files in a folder of their own"
        )
    return owners[0]


def _names(reference: Json, target: Json) -> list[str]:
    """What a resource goes by, the most telling first. An id that is a mere count does only for want of a name."""
    identifiers = [*objects_in(target, "identifier"), reference.get("identifier")]
    values = (text_in(each, "value") for each in identifiers if isinstance(each, dict))
    name, display = text_in(target, "name"), text_in(reference, "display")
    id = text_in(target, "id") or _link(reference).rpartition("/")[2]
    names = [name, *values, display, "" if id.isdigit() and (name or display) else id]
    return [each.strip() for each in names if each.strip()]


def _server(url: str) -> str:
    """The base of a URL like ``https://example.org/fhir/Slot/1``, without its scheme."""
    return "/".join(url.partition("/_history/")[0].partition("://")[2].split("/")[:-2]).casefold()


def _link(reference: Json) -> str:
    return text_in(reference, "reference").partition("/_history/")[0]


def text_in(fields: Json, name: str) -> str:
    return value if isinstance(value := fields.get(name), str) else ""


def objects_in(fields: Json, name: str) -> list[Json]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value := fields.get(name), list) else []
