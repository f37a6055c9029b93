"""The files behind a case: its `base` chain, its fleet tables and its series, as one raw document."""

import math
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, Problem, quoted, suggestion
from sced_cli.base.names import Names
from sced_cli.case.fields import bus_name
from sced_cli.case.products import name_faults, parts_with
from sced_cli.case.reading.blanks import mark_blanks
from sced_cli.case.reading.profiled import Profiled
from sced_cli.case.reading.remarks import read_remarks
from sced_cli.case.schema import (
    ALTERNATIVES,
    FLEETS,
    LISTS,
    NESTED,
    REMARKS,
    SECTIONS,
    TOP_LEVEL,
    EntryKey,
    block_key,
)
from sced_cli.case.services import Offered
from sced_cli.case.solved import read_solved_case
from sced_cli.files.document import Items, Node
from sced_cli.files.text import decode, read_bytes
from sced_cli.files.yaml_reader import read_yaml
from sced_cli.published.version import FORMAT

# The readers of tables are slow to import, and many cases have none.
if TYPE_CHECKING:
    from sced_cli.case.reading.bidden import Bidden
    from sced_cli.case.tables.series_reader import SeriesReader


class _TabledList(NamedTuple):
    """This is how messages speak of a list that may be a table, and how long it may be."""

    plural: str
    possessive: str
    most_entries: int


_TABLED = {
    "generators": _TabledList("resources", "a resource's", limits.RESOURCES),
    "inverters": _TabledList("resources", "a resource's", limits.RESOURCES),
    "buses": _TabledList("buses", "a bus's", limits.BUSES),
    "lines": _TabledList("lines", "a line's", limits.LINES),
    "governors": _TabledList("governors", "a governor's", limits.RESOURCES),
}
_EXAMPLES = {
    "products": "{name: fast, full_s: 1}",
    "reserves": "{name: spin, requirement_mw: 50}",
    "rules": "{name: units, terms: [{sum: online}], at_least: 3}",
    "areas": "{name: south, separates: true}",
}
_PROFILE_EXAMPLE = "{file: wind.csv, sets: inverters.p_max_mw}"
_BIDS_EXAMPLE = "{file: bids.csv, offers: price_*, widths: mw_*}"


def override(node: Node, key: str, value: Any, place: Place) -> None:
    """Set a key, and drop the keys that are other ways to say the same thing."""
    if value is not None:
        for other in ALTERNATIVES.get(key, ()):
            node.pop(other, None)
    node.put(key, value, place)


def name_of(entry: Node) -> str:
    name = entry.get("name")
    return name.strip() if isinstance(name, str) else ""


class Sources:
    """Reads a case's files, and collects their `problems` for as long as it can go on."""

    def __init__(self, *, stored: bool = False) -> None:
        """A case that is `stored` with its results is taken as it was solved."""
        self.stored = stored
        self.is_solved_case = False
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.files: list[Path] = []
        # This is set when a list could not be read, so that names may be missing.
        self.incomplete = False
        # A product or reserve whose name cannot be used is left out of these.
        self.offered = Offered()
        self.series_reader: SeriesReader | None = None
        self._system = Node(Place(""))
        self._profiles: list[tuple[int, Node]] = []
        self._bids: list[tuple[int, Node]] = []
        self._last_given: dict[EntryKey, float] = {}

    def document(self, path: Path) -> Node:
        """Lay the case in `path` over its bases. Each section and each entry of a list is a `Node`."""
        tops = self._with_bases(path, chain=())
        # A service of any file may have columns in a table of any other, so the services come first.
        self._name_services(tops)
        for top in tops:
            self._read_lists(top)
        if len(tops) > 1:
            self._match_names(tops)
        self._mark_blanks(tops)
        self._note_layers(tops)
        document = reduce(_merge, reversed(tops))
        self._system = document["system"]
        return document

    def _read_lists(self, top: Node) -> None:
        """Read the lists that may be tables, and lift the nested ones to the top level."""
        for key in FLEETS:
            top[key] = self._list(top, key)
        for key, section in NESTED.items():
            top.put(key, self._list(top[section], key), top[section].place_of(key))
            top[section].pop(key, None)
        for entry in (*top["buses"], *top["areas"]):
            if name := name_of(entry):
                entry["name"] = bus_name(name)

    def _with_bases(self, path: Path, chain: tuple[Path, ...]) -> list[Node]:
        """Read a file and then its bases. `chain` holds the files that have led to this one."""
        top = self._read_file(path, is_base=bool(chain))
        if top.get("base") is None:
            return [top]
        place = top.place_of("base")
        chain = (*chain, path.resolve())
        base = self._path(top["base"], place)
        if base.resolve() in chain:
            raise CaseError.at(place, f"base: {base} leads back to this file in a cycle")
        if len(chain) >= limits.NESTING:
            cause = f"the chain of bases is deeper than the nesting limit of {limits.NESTING}"
            raise CaseError.at(place, cause)
        return [top, *self._with_bases(base, chain)]

    def _read_file(self, path: Path, *, is_base: bool) -> Node:
        self.files.append(path)
        source = str(path)
        text = ""
        top = read_solved_case(path)
        if top is None:
            text = decode(read_bytes(path), source, self.warnings)
            top = read_yaml(text, source, self.problems)
        elif not is_base:
            self.is_solved_case = True
        if not isinstance(top, Node):
            found = "is empty" if top is None else "is not a case"
            cause = f"{found}: expected keys such as `system` (`sced init` writes an example)"
            raise CaseError.at(source, cause)
        self._check_top_level(top)
        for key in (*SECTIONS, "expect"):
            top[key] = self._section(top, key)
        for key, example in _EXAMPLES.items():
            top[key] = self._plain_list(top, key, example, expected=_keys_of_one(key))
        top |= read_remarks(top, text, self.problems)
        return top

    def _plain_list(self, top: Node, key: str, example: str, expected: str) -> list[Node]:
        value = top.get(key)
        place = top.place_of(key)
        if not isinstance(value, Items | None):
            self.problems.append(Problem(place, f"expected a list such as [{example}]", key))
            return []
        return self._entries(value or Items(place), key, expected)

    def _name_services(self, tops: list[Node]) -> None:
        """Find the products and reserves of all the files, and report the names that cannot be used."""
        places: dict[str, dict[str, Place]] = {}
        for key in Offered._fields:
            entries = [entry for top in reversed(tops) for entry in top[key]]
            places[key] = {name_of(entry): entry.place_of("name") for entry in entries if name_of(entry)}
            if len(places[key]) > limits.PRODUCTS:
                cause = f"{key}: there are more than the limit of {limits.PRODUCTS}"
                raise CaseError.at(entries[-1].place, cause)
        named = Offered(products=tuple(places["products"]), reserves=tuple(places["reserves"]))
        usable: dict[str, list[str]] = {key: [] for key in places}
        for key, name, fault in name_faults(named):
            if fault:
                self.problems.append(Problem(places[key][name], fault, f"{key}.{name}.name"))
            else:
                usable[key].append(name)
        self.offered = Offered(products=tuple(usable["products"]), reserves=tuple(usable["reserves"]))

    def series(self, node: Node, key: str) -> Items:
        from sced_cli.case.tables.reference import TableReference

        reference = TableReference(node, "series")
        return self._reader().series(reference, self._table_path(node), key)

    def note_override(self, section: str, name: str, key: str) -> None:
        self._last_given[section, name, key] = math.inf

    def layer_of(self, section: str, name: str, key: str) -> float:
        """Number the last file that gives the key, from 0 for the deepest base. Overrides come last."""
        return self._last_given.get((section, name, key), 0)

    def profiles(self, document: Node) -> Profiled:
        """Read the profiles. Overrides come first, since they may rename an entry or change the interval."""
        profiled = Profiled(self._last_given, self.problems)
        for layer, node in self._profiles:
            self._read_profile(node, layer, document, profiled)
        profiled.check(document)
        return profiled

    def _read_profile(self, node: Node, layer: int, document: Node, profiled: Profiled) -> None:
        """Add one profile to `profiled`, or note there that its key could not be read."""
        from sced_cli.case.tables import profiles
        from sced_cli.case.tables.reference import TableReference

        section = ""
        key = ""
        try:
            reference = TableReference(node, "profile")
            section, key = profiles.target_of(reference, parts_with(self.offered))
            names = [name_of(entry) for entry in document[section] if name_of(entry)]
            path = self._table_path(node)
            if not self.incomplete:
                profile = profiles.read_profile(
                    self._reader(),
                    reference,
                    path,
                    target=(section, key),
                    names=names,
                    layer=layer,
                    warnings=self.warnings,
                )
                profiled.add(profile)
                return
        except CaseError as error:
            self.problems += (Problem(found.place, found.cause, "profiles") for found in error.problems)
        profiled.unread[section].add("energy_blocks" if block_key(key) else key)

    def bids(self, document: Node, profiled: Profiled) -> "Bidden | None":
        """Read the tables of bids, or note in `profiled` that the blocks could not be read."""
        if not self._bids or self.incomplete:
            return None
        from sced_cli.case.reading.bidden import Bidden
        from sced_cli.case.tables.bids import read_bids, spread_days
        from sced_cli.case.tables.reference import TableReference

        names = [name_of(entry) for fleet in FLEETS for entry in document[fleet] if name_of(entry)]
        all_bands = []
        try:
            for layer, node in self._bids:
                reference = TableReference(node, "table of bids")
                path = self._table_path(node)
                all_bands += read_bids(
                    self._reader(), reference, path, names=names, layer=layer, warnings=self.warnings
                )
            spread_days(self._reader(), all_bands)
            return Bidden(all_bands, profiled, self.warnings)
        except CaseError as error:
            self.problems += (Problem(found.place, found.cause, "bids") for found in error.problems)
        for fleet in FLEETS:
            profiled.unread[fleet].add("energy_blocks")
        return None

    def _reader(self) -> "SeriesReader":
        from sced_cli.case.tables.series_reader import SeriesReader

        self.series_reader = self.series_reader or SeriesReader(self._system, self.warnings)
        return self.series_reader

    def _note_layers(self, tops: list[Node]) -> None:
        """Note each file's profiles and bids, from the deepest base up, and the last to give each key."""
        has_profiles = any(top.get("profiles") or top.get("bids") for top in tops)
        for layer, top in enumerate(reversed(tops)):
            for node in self._plain_list(top, "profiles", _PROFILE_EXAMPLE, expected="a profile's keys"):
                self._profiles.append((layer, node))
            for node in self._plain_list(top, "bids", _BIDS_EXAMPLE, expected="the keys of a table of bids"):
                self._bids.append((layer, node))
            # Only profiles and bids need to tell a key of the deepest base from one that is not given.
            if layer > 0 or has_profiles:
                self._note_keys(top, layer)

    def _note_keys(self, top: Node, layer: int) -> None:
        for section in SECTIONS:
            for key in top[section]:
                self._last_given[section, "", key] = layer
        for section in LISTS:
            for entry in top[section]:
                name = name_of(entry)
                for key in entry:
                    self._last_given[section, name, key] = layer

    def _match_names(self, tops: list[Node]) -> None:
        """A variant's entry takes the spelling of its base's, unless it could be a new entry too."""
        for section in LISTS:
            model = parts_with(self.offered)[section]
            required = {key for key, field in model.model_fields.items() if field.is_required()}
            known: list[str] = []
            for top in reversed(tops):
                in_bases = Names(known)
                own = set(map(name_of, top[section]))
                for entry in top[section]:
                    name = name_of(entry)
                    if (meant := in_bases.spelled(name)) in own:
                        continue
                    if required <= entry.keys():
                        cause = f"the base has {quoted(meant)}; spell it so to change that entry, "
                        cause += "or give a new one a name that differs in more than letter case"
                        self.problems.append(Problem(entry.place_of("name"), cause, f"{section}.{name}"))
                    entry["name"] = meant
                known += map(name_of, top[section])

    def _mark_blanks(self, tops: list[Node]) -> None:
        models = parts_with(self.offered)
        for section in SECTIONS:
            for top in tops:
                mark_blanks(top[section], models[section], has_base=top is not tops[-1])
        for section in LISTS:
            in_bases: set[str] = set()
            for top in reversed(tops):
                for entry in top[section]:
                    mark_blanks(entry, models[section], has_base=name_of(entry) in in_bases)
                in_bases.update(map(name_of, top[section]))

    def _check_top_level(self, top: Node) -> None:
        if top.get("format") not in (None, str(FORMAT)):
            cause = f"format {quoted(top['format'])} is unknown: this release of sced reads format {FORMAT}"
            raise CaseError.at(top.place_of("format"), cause)
        for key in top:
            if key not in TOP_LEVEL and not key.startswith("x-"):
                hint = suggestion(key, TOP_LEVEL) or "; a key that only holds anchors starts with x-"
                if key in SECTIONS["system"].model_fields:
                    hint = "; indent it under system"
                if key in NESTED:
                    hint = f"; indent it under {NESTED[key]}"
                    self.incomplete = True
                self.problems.append(Problem(top.place_of(key), f"unknown key {quoted(key)}{hint}"))
        for key in ("name", "currency"):
            if not isinstance(top.get(key), str | None):
                self.problems.append(Problem(top.place_of(key), "must be text", key))

    def _section(self, top: Node, key: str) -> Node:
        value = top.get(key)
        if isinstance(value, Node):
            return value.clone()
        if value is not None:
            self.problems.append(Problem(top.place_of(key), "expected keys with values", key))
        return Node(top.place_of(key))

    def _list(self, parent: Node, key: str) -> list[Node]:
        """Read the entries of a table, or of a list in which any item may be a table."""
        value = parent.get(key)
        place = parent.place_of(key)
        tabled = _TABLED[key]
        if _is_table(value):
            return self._rows(value, key)
        if not isinstance(value, Items | None):
            file = "fleet" if key in FLEETS else key
            cause = f"{key}: expected a list of {tabled.plural}, or {{file: {file}.csv}}"
            self.problems.append(Problem(place, cause))
            self.incomplete = True
            return []
        entries = []
        for item in self._entries(value or Items(place), key, expected=f"{tabled.possessive} keys"):
            if _is_table(item):
                entries += self._rows(item, key)
            else:
                entries.append(item)
        return entries

    def _rows(self, node: Node, key: str) -> list[Node]:
        from sced_cli.case.tables.fleet import open_fleet, read_fleet
        from sced_cli.case.tables.reference import TableReference

        tabled = _TABLED[key]
        try:
            reference = TableReference(node, "fleet")
            table = open_fleet(
                reference, self._table_path(node), (tabled.most_entries, tabled.plural), self.warnings
            )
            return read_fleet(table, reference, parts_with(self.offered)[key], self.problems, self.warnings)
        except CaseError as error:
            self.problems += error.problems
            self.incomplete = True
            return []

    def _entries(self, listed: Items, key: str, expected: str) -> list[Node]:
        for index, entry in enumerate(listed):
            if not isinstance(entry, Node):
                self.problems.append(Problem(listed.place_of(index), f"expected {expected}", key))
        return [entry.clone() for entry in listed if isinstance(entry, Node)]

    def _table_path(self, node: Node) -> Path:
        if (path := self._path(node["file"], node.place_of("file"))) not in self.files:
            self.files.append(path)
        return path

    @staticmethod
    def _path(name: Any, place: Place) -> Path:
        """Find a file, relative to the file that names it, or for a flag to the working folder."""
        if not isinstance(name, str):
            raise CaseError.at(place, "expected the name of a file")
        folder = Path() if place.line is None else Path(place.source).parent
        for path in (folder / name, folder / name.replace("\\", "/")):
            try:
                if path.is_file():
                    return path
            except OSError as error:
                raise CaseError.at(place, f"{quoted(name)} cannot be read: {error.strerror}") from None
        raise CaseError.at(place, f"there is no file {folder / name}")


def _keys_of_one(key: str) -> str:
    article = "an" if key == "areas" else "a"
    return f"{article} {key.removesuffix('s')}'s keys"


def _is_table(value: Any) -> TypeGuard[Node]:
    return isinstance(value, Node) and "file" in value


def _merge(base: Node, top: Node) -> Node:
    """Lay `top` over `base`. A name and an `expect` describe one case, so they are not handed down."""
    if top.get("currency") is None:
        top["currency"] = base.get("currency")
    for key in REMARKS:
        top[key] = base[key] + top[key]
    for key in SECTIONS:
        top[key] = _overlay(base[key], top[key])
    for key in LISTS:
        entries = base[key]
        # Each is matched once, so that a name repeated in `top` is still seen to be.
        unmatched = {name_of(entry): entry for entry in entries if name_of(entry)}
        for entry in top[key]:
            if name_of(entry) in unmatched:
                _overlay(unmatched.pop(name_of(entry)), entry)
            else:
                entries.append(entry)
        top[key] = entries
    return top


def _overlay(under: Node, over: Node) -> Node:
    for key, value in over.items():
        if any(other in over for other in ALTERNATIVES.get(key, ())):
            under.put(key, value, over.place_of(key))
        else:
            override(under, key, value, over.place_of(key))
    return under
