"""Small OpenStreetMap files. Points are (lat, lon), and in the names of tags ``addr_city`` stands for ``addr:city``."""

from xml.sax.saxutils import quoteattr


def _tags(tags):
    given = {key.replace("addr_", "addr:"): value for key, value in tags.items() if value is not None}
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in given.items())


class Map:
    def __init__(self):
        self._nodes, self._ways, self._relations, self._shared = [], [], [], {}

    def node(self, point, **tags):
        number = len(self._nodes) + 1
        position = f'lat="{point[0]:.7f}" lon="{point[1]:.7f}"'
        self._nodes.append(f'<node id="{number}" version="1" {position}>{_tags(tags)}</node>')
        return number

    def way(self, points, **tags):
        for point in points:
            if point not in self._shared:
                self._shared[point] = self.node(point)
        nodes = "".join(f'<nd ref="{self._shared[point]}"/>' for point in points)
        self._ways.append(f'<way id="{len(self._ways) + 1}" version="1">{nodes}{_tags(tags)}</way>')
        return len(self._ways)

    def relation(self, members, **tags):
        listed = "".join(f'<member type="{kind}" ref="{number}" role="{role}"/>' for kind, number, role in members)
        self._relations.append(
            f'<relation id="{len(self._relations) + 1}" version="1">{listed}{_tags(tags)}</relation>'
        )

    def road(self, name, *points, highway="residential", **tags):
        return self.way(points, name=name, highway=highway, **tags)

    def house(self, street, number, point, town=None, postcode=None, **tags):
        address = {"addr_street": street, "addr_housenumber": number, "addr_city": town, "addr_postcode": postcode}
        return self.node(point, **address, **tags)

    def square(self, centre, half, **tags):
        corners = [(centre[0] + north * half, centre[1] + east * half) for north, east in ((1, 1), (1, -1), (-1, -1))]
        return self.way([*corners, (centre[0] - half, centre[1] + half), corners[0]], **tags)

    def boundary(self, name, level, centre, half, **tags):
        ring = [("way", self.square(centre, half), "outer")]
        self.relation(ring, type="boundary", boundary="administrative", admin_level=str(level), name=name, **tags)

    def write(self, folder, name="town.osm"):
        lines = ['<osm version="0.6">', *self._nodes, *self._ways, *self._relations, "</osm>"]
        (path := folder / name).write_text("\n".join(lines), encoding="utf-8")
        return path
