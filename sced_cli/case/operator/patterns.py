"""Which resources, buses or lines a pattern names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from sced_cli.case.copies import as_written, names_of
from sced_cli.case.schema import Case, Resource


class Labels:
    """Things, counted from 0, each of which answers to some labels."""

    def __init__(self, by_thing: Iterable[Iterable[str | None]], unused: Iterable[str | None] = ()) -> None:
        """The `unused` labels are known, but name nothing at present."""
        self._members: dict[str, list[int]] = defaultdict(list, {label: [] for label in unused if label})
        self._count = 0
        for labels in by_thing:
            for label in filter(None, labels):
                self._members[label].append(self._count)
            self._count += 1

    @classmethod
    def of_resources(cls, resources: Sequence[Resource], entries: Sequence[Resource]) -> "Labels":
        """A resource answers to its name, its entry's name, its technology and its tags.

        `resources` may be the entries themselves, and then stand for their copies.
        """
        entry_names = {name: entry.name for entry in entries for name in names_of(entry)}
        copies = ((one, name) for one in resources for name in names_of(one))
        return cls(
            ((name, entry_names.get(name), one.technology, *one.tags) for one, name in copies),
            (label for one in entries if one.count == 0 for label in (one.name, one.technology, *one.tags)),
        )

    @classmethod
    def of_names(cls, names: Iterable[str]) -> "Labels":
        return cls((name,) for name in names)

    @classmethod
    def of(cls, case: Case, part: str = "resources") -> "Labels":
        """Or of its `buses` or `lines`."""
        if part == "resources":
            return cls.of_resources(case.resources, as_written(case).resources)
        return cls.of_names(entry.name for entry in getattr(case, part))

    @property
    def known(self) -> list[str]:
        return list(self._members)

    def matched(self, pattern: str) -> list[str]:
        """An exact label is never read as a glob."""
        if pattern in self._members:
            return [pattern]
        return [label for label in self._members if fnmatchcase(label, pattern)]

    def members(self, patterns: Iterable[str] | None) -> list[int]:
        """Each once, and in order. No patterns mean all."""
        if patterns is None:
            return list(range(self._count))
        labels = (label for pattern in patterns for label in self.matched(pattern))
        return sorted({member for label in labels for member in self._members[label]})
