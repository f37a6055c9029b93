"""What a case's profiles do to its entries, given its bases and overrides."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

from sced_cli.base.errors import Place, Problem, listing
from sced_cli.case.fields import Section
from sced_cli.case.schema import ALTERNATIVES, FLEETS, Block, EntryKey, Inverter, block_key, kinds
from sced_cli.files.document import Items, Node
from sced_cli.files.scalars import to_number

_WEATHER_DRIVEN = re.compile(r"(?i)wind|solar|(?<![a-z])r?t?pv(?![a-z])|photovolt")
# A table with no cell above this may hold factors, and not MW.
_LARGEST_LIKELY_FACTOR = 1.5
_IS_MULTIPLIED = "is required, since a profile with per_unit multiplies it"


@dataclass
class Profile:
    section: str
    key: str
    is_per_unit: bool
    # The number of its file, counted from the deepest base.
    layer: int
    place: Place
    # The series, by the name of the entry.
    columns: dict[str, Items]
    # Whether the case or the table says what the cells are.
    states_unit: bool
    excepted: tuple[str, ...]


class Profiled:
    """The profiles that are in force for each entry.

    A later file's profile takes the place of an earlier one's. So does a value that is given later, unless
    the profile is per unit, and then multiplies it.
    """

    def __init__(self, last_given: dict[EntryKey, float], problems: list[Problem]) -> None:
        """`last_given` is the layer at which each key was last given."""
        self._last_given = last_given
        self._problems = problems
        self._profiles: list[Profile] = []
        # By list and entry, and then by key.
        self._values: dict[tuple[str, str], dict[str, Profile]] = defaultdict(dict)
        self._factors: dict[tuple[str, str], dict[str, Profile]] = defaultdict(dict)
        # By list, the keys whose profiles could not be read.
        self.unread: dict[str, set[str]] = defaultdict(set)

    def add(self, profile: Profile) -> None:
        """Take in a profile. Those of the deepest base must come first."""
        self._profiles.append(profile)
        for name in profile.columns:
            factors = self._factors[profile.section, name]
            same_kind = factors if profile.is_per_unit else self._values[profile.section, name]
            earlier = same_kind.get(profile.key)
            if earlier and earlier.layer == profile.layer:
                cause = f"the profile at {earlier.place} sets this too"
                subject = f"{profile.section}.{name}.{profile.key}"
                self._problems.append(Problem(profile.place, cause, subject))
            same_kind[profile.key] = profile
            if profile.key in factors and factors[profile.key].layer < profile.layer:
                del factors[profile.key]

    @property
    def factors(self) -> dict[EntryKey, tuple[float, ...]]:
        return {
            (section, name, key): tuple(profile.columns[name])
            for (section, name), profiles in self._factors.items()
            for key, profile in profiles.items()
        }

    def check(self, document: Node) -> None:
        """Hold the profiles to the entries' own values, before they take the place of those."""
        if any(self.unread.values()):
            return
        for profile in self._profiles:
            if profile.key.endswith("_mw") and not profile.states_unit:
                self._refuse_factors_as_mw(profile, _by_name(document[profile.section]))
        self._refuse_farms_at_nameplate(document)

    def put_values(self, section: str, name: str, entry: Node) -> None:
        """Give an entry the series that take the place of its own values."""
        for key, profile in self._values.get((section, name), {}).items():
            if block_key(key):
                continue
            ways = key, *ALTERNATIVES.get(key, ())
            layers = {way: self._last_given.get((section, name, way), -1) for way in ways}
            if max(layers.values()) > profile.layer:
                continue
            for way, layer in layers.items():
                if layer < profile.layer:
                    entry.pop(way, None)
            entry.put(key, profile.columns[name], profile.columns[name].place)

    def layer_of(self, section: str, name: str, key: str) -> float:
        """Number the last file that gives the key of an entry, itself or by a profile, or give -1."""
        profile = self._values.get((section, name), {}).get(key)
        return max(self._last_given.get((section, name, key), -1), profile.layer if profile else -1)

    def give_way(self, section: str, name: str, entry: Node, ways: Sequence[str], layer: int) -> bool:
        """Drop these keys of an entry in favour of the bids of a file, unless one is given later."""
        if max(self.layer_of(section, name, way) for way in ways) > layer:
            return False
        for way in ways:
            entry.pop(way, None)
            self._last_given[section, name, way] = layer
        return True

    def put_block_values(self, section: str, name: str, entry: Node) -> None:
        """Give an entry's blocks their series. A block that it lacks is added."""
        for key, profile in self._values.get((section, name), {}).items():
            if not (found := block_key(key)):
                continue
            plain_layer = self.layer_of(section, name, "energy_offer")
            if max(plain_layer, self.layer_of(section, name, "energy_blocks")) > profile.layer:
                continue
            if plain_layer < profile.layer:
                entry.pop("energy_offer", None)
            if entry.get("energy_blocks") is None:
                entry.put("energy_blocks", Items(profile.place), profile.place)
            index, own_key = found
            blocks = entry["energy_blocks"]
            if isinstance(blocks, Items):
                blocks.extend(Node(profile.place) for _ in range(len(blocks), index + 1))
            if (block := blocks_of(entry).get(index)) is not None:
                block.put(own_key, profile.columns[name], profile.columns[name].place)

    def multiply(
        self, section: str, name: str, entry: Node, model: type[Section], unread: Container[str]
    ) -> None:
        """Apply an entry's factors, once its own series have been read. Those of `unread` could not be."""
        for key, profile in self._factors.get((section, name), {}).items():
            subject = f"{section}.{name}.{key}"
            factors = profile.columns[name]
            if found := block_key(key):
                index, own_key = found
                if (block := blocks_of(entry).get(index)) is not None:
                    self._multiply(block, own_key, Block, factors, subject)
                elif "energy_blocks" not in unread:
                    self._problems.append(Problem(entry.place, _IS_MULTIPLIED, subject))
            elif key not in unread:
                self._multiply(entry, key, model, factors, subject)

    def _multiply(self, node: Node, key: str, model: type[Section], factors: Items, subject: str) -> None:
        if node.get(key) is None:
            # A key that is always required is reported as such.
            if not model.model_fields[key].is_required():
                self._problems.append(Problem(node.place, _IS_MULTIPLIED, subject))
            return
        try:
            own = kinds(model)[key].validate(node[key])
        except ValueError:
            # A bad value stays as it is, to be reported with the others.
            return
        if not isinstance(own, tuple):
            own = (own,) * len(factors)
        if len(own) != len(factors):
            cause = f"has {len(own)} values, but its profile has {len(factors)}"
            self._problems.append(Problem(node.place_of(key), cause, subject))
            return
        product = Items(factors.place, factors.column)
        product.lines = factors.lines
        product.extend(value * factor for value, factor in zip(own, factors, strict=True))
        node.put(key, product, product.place)

    def _refuse_factors_as_mw(self, profile: Profile, entries: dict[str, Node]) -> None:
        largest = max(map(max, profile.columns.values()))
        if not 0 < largest <= _LARGEST_LIKELY_FACTOR:
            return
        for name in profile.columns:
            own = _constant(entries[name], profile.key)
            if own >= 2 * max(1, largest):
                cause = (
                    f"no cell is above {largest:g}, though {name} has a {profile.key} of {own:g}; "
                    "give `per_unit: true` if the cells are factors, or `unit: MW` if they are MW"
                )
                self._problems.append(Problem(profile.place, cause, "profiles"))
                return

    def _refuse_farms_at_nameplate(self, document: Node) -> None:
        """Report a farm that no profile covers, where profiles give other farms their output."""
        profiles = [profile for profile in self._profiles if profile.key == "p_max_mw"]
        if not profiles:
            return
        entries = {
            (fleet, name): entry for fleet in FLEETS for name, entry in _by_name(document[fleet]).items()
        }
        covered = {
            (profile.section, name): profile
            for profile in profiles
            if profile.section in FLEETS
            for name in profile.columns
        }
        farms = {place: entry for place, entry in entries.items() if _may_be_farm(place[0], entry)}
        covered_farms = [place for place in covered if place in farms]
        if not covered_farms:
            return
        technologies = {_technology(farms[place]) for place in covered_farms}
        excepted = {name.casefold() for profile in profiles for name in profile.excepted}
        missed = []
        for (fleet, name), entry in farms.items():
            if (fleet, name) in covered or name.casefold() in excepted or _constant(entry, "p_max_mw") <= 0:
                continue
            technology = _technology(entry)
            if not technology or technology in technologies or _WEATHER_DRIVEN.search(technology):
                missed.append(name)
        if missed:
            cause = (
                f"no profile has a column for {listing(missed)}, which would run at p_max_mw throughout; "
                f"add the column, or if that is meant give this profile `except: [{', '.join(missed[:5])}]`"
            )
            self._problems.append(Problem(covered[covered_farms[-1]].place, cause, "profiles"))


def blocks_of(entry: Node) -> dict[int, Node]:
    """Give an entry's energy blocks by position. Whatever is no block is left for the schema to refuse."""
    blocks = entry.get("energy_blocks")
    if not isinstance(blocks, Items):
        return {}
    return {index: block for index, block in enumerate(blocks) if isinstance(block, Node)}


def _by_name(entries: list[Node]) -> dict[str, Node]:
    return {str(entry.get("name")).strip(): entry for entry in entries}


def _technology(entry: Node) -> str:
    return str(entry.get("technology") or "").strip().casefold()


def _may_be_farm(fleet: str, entry: Node) -> bool:
    """Tell whether an entry's output may depend on the weather, as that of a battery or a link does not."""
    if _flag(entry, "online") is False or entry.get("soc_max_mwh") is not None:
        return False
    if fleet == "generators":
        return bool(_WEATHER_DRIVEN.search(_technology(entry)))
    return not (_flag(entry, "interconnector") or _constant(entry, "p_min_mw") < 0)


def _constant(entry: Node, key: str) -> float:
    """Read a key that is one number. A series, or a value that is missing or bad, gives 0."""
    try:
        return to_number(entry.get(key))
    except ValueError:
        return 0.0


def _flag(entry: Node, key: str) -> Any:
    """Read a flag. One that is missing or bad gives None."""
    try:
        return kinds(Inverter)[key].validate(entry.get(key))
    except ValueError:
        return None
