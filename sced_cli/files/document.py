"""Raw input before validation: mappings and lists that remember where each entry was written."""

from collections.abc import Callable
from typing import Any

from sced_cli.base.errors import Place


class Node(dict[str, Any]):
    __slots__ = ("empty_keys", "place", "places")

    def __init__(self, place: Place) -> None:
        self.place = place
        self.places: dict[str, Place] = {}
        # These keys have nothing after the colon, not even `null`.
        self.empty_keys: tuple[str, ...] = ()

    def put(self, key: str, value: Any, place: Place) -> None:
        self[key] = value
        self.places[key] = place

    def place_of(self, key: str) -> Place:
        return self.places.get(key, self.place)

    def clone(self) -> "Node":
        """Return a copy to edit, since through an anchor one node can stand in several places."""
        copy = Node(self.place)
        copy.update(self)
        copy.places.update(self.places)
        copy.empty_keys = self.empty_keys
        return copy


class RowNode(Node):
    """A table's row. A large table has too many cells to give each a place in advance."""

    __slots__ = ("headers",)

    def __init__(self, place: Place, headers: dict[str, str]) -> None:
        super().__init__(place)
        self.headers = headers

    def place_of(self, key: str) -> Place:
        if key in self and key not in self.places:
            return self.place._replace(column=self.headers[key])
        return super().place_of(key)

    def clone(self) -> Node:
        """Return the row itself, since no anchor can name it."""
        return self


class Items(list[Any]):
    __slots__ = ("column", "lines", "place")

    def __init__(self, place: Place, column: str | None = None) -> None:
        self.place = place
        self.column = column
        self.lines: list[int] = []

    def place_of(self, index: int) -> Place:
        if index >= len(self.lines) or self.place.line is None:
            return self.place
        return Place(self.place.source, self.lines[index], self.column)

    def clone(self) -> "Items":
        """Return a copy whose mappings can be edited."""
        copy = Items(self.place, self.column)
        copy.lines = self.lines
        copy.extend(item.clone() if isinstance(item, Node) else item for item in self)
        return copy


def locate(value: Any, steps: tuple[str | int, ...], fallback: Place) -> Place:
    """Return the place of the deepest entry that `steps` reaches."""
    for step in steps:
        in_node = isinstance(value, Node) and step in value
        in_items = isinstance(value, Items) and isinstance(step, int) and step < len(value)
        if not (in_node or in_items):
            break
        place_of: Callable[[Any], Place] = value.place_of
        fallback = place_of(step)
        value = value[step]
    return fallback


def from_python(value: Any, place: Place) -> Any:
    """Give a caller's value the shape that the YAML reader gives."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        node = Node(place)
        node.update({str(key): from_python(entry, place) for key, entry in value.items()})
        return node
    if isinstance(value, list | tuple):
        items = Items(place)
        items.extend(from_python(entry, place) for entry in value)
        return items
    return value
