"""What a case's profiles do to its entries, given its bases and overrides."""

from collections import defaultdict
from collections.abc import Container, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from sced_cli.base.errors import Problem
from sced_cli.case.fields import Section
from sced_cli.case.schema import ALTERNATIVES, EntryKey, kinds
from sced_cli.files.document import Items, Node

if TYPE_CHECKING:
    from sced_cli.case.tables.profiles import Profile


class Profiled:
    """A later file's profile takes the place of an earlier one's. So does a value that is given later,
    unless the profile is per unit, and then multiplies it."""

    def __init__(self, last_given: Mapping[EntryKey, float], problems: list[Problem]) -> None:
        """`last_given` is the layer at which each key was last given."""
        self._last_given, self._problems = last_given, problems
        # By list and entry, and then by key.
        self._values: dict[tuple[str, str], dict[str, Profile]] = defaultdict(dict)
        self._factors: dict[tuple[str, str], dict[str, Profile]] = defaultdict(dict)
        # By list, the keys whose profiles could not be read.
        self.unread: dict[str, set[str]] = defaultdict(set)

    def add(self, profile: "Profile") -> None:
        """In the order of their layers."""
        for name in profile.columns:
            entry = profile.section, name
            same_kind = (self._factors if profile.is_per_unit else self._values)[entry]
            if (earlier := same_kind.get(profile.key)) and earlier.layer == profile.layer:
                cause = f"the profile at {earlier.place} sets this too"
                self._problems.append(
                    Problem(profile.place, cause, f"{profile.section}.{name}.{profile.key}")
                )
            same_kind[profile.key] = profile
            if (factors := self._factors[entry].get(profile.key)) and factors.layer < profile.layer:
                del self._factors[entry][profile.key]

    @property
    def factors(self) -> dict[EntryKey, tuple[float, ...]]:
        return {
            (section, name, key): tuple(profile.columns[name])
            for (section, name), profiles in self._factors.items()
            for key, profile in profiles.items()
        }

    def put_values(self, section: str, name: str, entry: Node) -> None:
        for key, profile in self._values.get((section, name), {}).items():
            ways = key, *ALTERNATIVES.get(key, ())
            layers = {one: self._last_given.get((section, name, one), -1) for one in ways}
            if max(layers.values()) <= profile.layer:
                for earlier in (one for one, layer in layers.items() if layer < profile.layer):
                    entry.pop(earlier, None)
                entry.put(key, profile.columns[name], profile.columns[name].place)

    def multiply(
        self, section: str, name: str, entry: Node, model: type[Section], unread: Container[str]
    ) -> None:
        """Once the entry's own series have been read, but for those that are `unread`."""
        for key, profile in self._factors.get((section, name), {}).items():
            factors, subject = profile.columns[name], f"{section}.{name}.{key}"
            if entry.get(key) is None:
                # A key that is always required is reported as such.
                if key not in unread and not model.model_fields[key].is_required():
                    cause = "is required, since a profile with per_unit multiplies it"
                    self._problems.append(Problem(entry.place, cause, subject))
                continue
            # A bad value stays as it is, to be reported with the others.
            with suppress(ValueError):
                own = kinds(model)[key].validate(entry[key])
                own = own if isinstance(own, tuple) else (own,) * len(factors)
                if len(own) != len(factors):
                    cause = f"has {len(own)} values, but its profile has {len(factors)}"
                    self._problems.append(Problem(entry.place_of(key), cause, subject))
                    continue
                product = Items(factors.place, factors.column)
                product.lines = factors.lines
                product.extend(value * factor for value, factor in zip(own, factors, strict=True))
                entry.put(key, product, product.place)
