"""A raw document, with its bases and overrides worked in, to a validated `Case`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.case.arrays.topology import topology_of
from sced_cli.case.checks import dynamics_errors, operator_errors
from sced_cli.case.checks.area_errors import area_errors
from sced_cli.case.checks.errors import joint_errors
from sced_cli.case.checks.mistakes import mistakes_in_case, refusal
from sced_cli.case.checks.network_errors import network_errors, unknown_buses, unsupplied_islands
from sced_cli.case.checks.shapes import Mistake, PartFault
from sced_cli.case.checks.warnings import warnings_about
from sced_cli.case.copies import count_errors, names_of, with_copies
from sced_cli.case.edits import with_system
from sced_cli.case.expect import Expectation, Results, read_expectations
from sced_cli.case.facts import caps_left_to_droop, technology_of
from sced_cli.case.fields import Section
from sced_cli.case.link_rows import link_row_names
from sced_cli.case.operator.keys import SYSTEM_RULES, Term
from sced_cli.case.operator.patterns import Labels
from sced_cli.case.products import parts_with, product_clashes
from sced_cli.case.reading.areas import with_areas_placed
from sced_cli.case.reading.profiled import blocks_of
from sced_cli.case.reading.sources import Sources, name_of
from sced_cli.case.reading.spelling import Spelling
from sced_cli.case.reading.validation import validate
from sced_cli.case.schema import (
    FLEETS,
    LISTS,
    SECTIONS,
    Block,
    Case,
    Generator,
    Resource,
    System,
    contents_of,
    kinds,
)
from sced_cli.case.tables.blanks import blank_cells
from sced_cli.files.document import Items, Node
from sced_cli.published.columns import Contents


class _Length(NamedTuple):
    """The length of one series, with its path and its place: that of its table, if it came from one."""

    values: int
    subject: str
    place: Place


def system_keys(document: Node) -> frozenset[str]:
    """Name the keys that `system` gives, and `simulated` if its security brings that feature's columns."""
    system = document["system"]
    keys = {key for key in System.model_fields if system.get(key) is not None}
    if str(system.get("security")).strip().casefold() == "simulated":
        keys.add("simulated")
    return frozenset(keys)


class CaseBuilder:
    """Goes on past each problem for as long as it can, so that a user sees all of them at once."""

    def __init__(self, document: Node, sources: Sources, written_keys: frozenset[str]) -> None:
        """`written_keys` are those that `system` had before any override."""
        self._document = document
        self._sources = sources
        self._written_keys = written_keys
        self._problems = sources.problems
        self._rises = document["system"].get("zenith_limit_hz") is not None
        self._models = parts_with(sources.offered)
        # The parts that could be read, by section or list.
        self._parts: dict[str, list[Any]] = {key: [] for key in self._models}
        # The raw form of each part, by its path, such as `generators.coal`.
        self._nodes: dict[str, Node] = {}
        # The names in each list, with those of entries that could not be read.
        self._names: dict[str, dict[str, Node]] = {}
        self._lengths: list[_Length] = []
        self._check_demand()
        self._profiled = sources.profiles(document)
        self._bidden = sources.bids(document, self._profiled)

    def build(self) -> Case:
        self._read_parts()
        interval_count = self._interval_count()
        self._check_names()
        self._check_times()
        self._check_qss_limit()
        miscounted = list(count_errors(self._resources))
        self._report(miscounted)
        self._check_joint_rules()
        case = None if self._problems else self._with_areas(self._case(interval_count))
        # What `expect` may name depends on the islands, which a case with problems leaves unknown.
        has_links = any(line.controllable for line in self._parts["lines"])
        lacks_islands = bool(self._problems) and bool(self._names["areas"] or has_links)
        is_unknown = self._sources.incomplete or miscounted or lacks_islands
        expect = () if is_unknown else self._expectations(interval_count, case)
        self._stop_at_problems()

        assert case
        case = replace(case, expect=expect)
        self._check_whole(case)
        case, excused = self._judge_mistakes(case)
        warnings = warnings_about(case, place_of=self._place_of, also=excused)
        return with_copies(replace(case, warnings=(*dict.fromkeys(self._sources.warnings), *warnings)))

    @property
    def _resources(self) -> list[Resource]:
        return self._parts["generators"] + self._parts["inverters"]

    def _place_of(self, subject: str, key: str) -> Place:
        return self._nodes[subject].place_of(key)

    def _report(self, faults: Iterable[PartFault]) -> None:
        for subject, key, cause in faults:
            self._problems.append(Problem(self._place_of(subject, key), cause, f"{subject}.{key}"))

    def _stop_at_problems(self) -> None:
        if self._problems:
            raise CaseError(self._problems)

    def _check_demand(self) -> None:
        """Buses give the demand, or else the system must."""
        document = self._document
        if document["buses"] or self._sources.incomplete:
            return
        if document["areas"]:
            cause = "there are areas, but no network.buses to lie in them"
            self._problems.append(Problem(document["areas"][0].place, cause, "areas"))
        if document["lines"]:
            cause = "there are lines, but no buses"
            self._problems.append(Problem(document.place_of("lines"), cause, "network"))
        elif document["system"].get("demand_mw") is None:
            place = document["system"].place_of("demand_mw")
            self._problems.append(Problem(place, "is required", "system.demand_mw"))

    def _read_parts(self) -> None:
        for key in SECTIONS:
            self._read_part(key, key, self._document[key])
        for key in LISTS:
            for number, node in enumerate(self._document[key], start=1):
                self._read_part(key, f"{key}.{name_of(node) or f'(entry {number})'}", node)
        if not self._sources.stored:
            self._parts = Spelling(self._parts).applied_to(self._parts)

    def _read_part(self, key: str, subject: str, node: Node) -> None:
        model = self._models[key]
        name = name_of(node)
        self._profiled.put_values(key, name, node)
        unread = self._read_series(model, node, subject) | self._profiled.unread[key]
        if key in FLEETS:
            unread |= self._read_blocks(key, node, subject)
        self._profiled.multiply(key, name, node, model, unread)
        self._note(model, node, subject)
        for index, block in blocks_of(node).items():
            self._note(Block, block, f"{subject}.energy_blocks[{index + 1}]")
        if key == "rules":
            self._read_terms(node, subject)
        part = validate(model, node, subject, self._problems, unread)
        if part is not None:
            self._parts[key].append(part)
        if isinstance(part, Generator) and not unread:
            self._problems += blank_cells(part, node, rises=self._rises)

    def _read_blocks(self, fleet: str, resource: Node, subject: str) -> frozenset[str]:
        """Read a resource's bids and its blocks' series, and name the key `energy_blocks` if that fails."""
        try:
            if self._bidden:
                self._bidden.put(fleet, name_of(resource), resource)
        except CaseError as error:
            self._problems += (replace(found, subject=subject) for found in error.problems)
            return frozenset({"energy_blocks"})
        if blocks_of(resource):
            # Through an anchor or an override, several resources may share one list.
            resource["energy_blocks"] = resource["energy_blocks"].clone()
        self._profiled.put_block_values(fleet, name_of(resource), resource)
        unread = [
            self._read_series(Block, block, f"{subject}.energy_blocks[{index + 1}]")
            for index, block in blocks_of(resource).items()
        ]
        return frozenset({"energy_blocks"} if any(unread) else ())

    def _read_terms(self, rule: Node, subject: str) -> None:
        """Whatever is no term is left for the schema to refuse."""
        if not isinstance(rule.get("terms"), Items):
            return
        for number, term in enumerate(rule["terms"], start=1):
            if isinstance(term, Node):
                self._read_series(Term, term, f"{subject}.terms[{number}]")
                self._note(Term, term, f"{subject}.terms[{number}]")

    def _read_series(self, model: type[Section], node: Node, subject: str) -> frozenset[str]:
        """Read the table columns that the node names, and give the keys for which that failed."""
        unread = []
        for key, value in list(node.items()):
            if isinstance(value, Node) and _may_vary(model, key):
                try:
                    node[key] = self._sources.series(value, key)
                except CaseError as error:
                    self._problems += (replace(found, subject=f"{subject}.{key}") for found in error.problems)
                    unread.append(key)
                    del node[key]
        return frozenset(unread)

    def _note(self, model: type[Section], node: Node, subject: str) -> None:
        """Keep the node for the places of later messages, and the lengths of its series."""
        self._nodes[subject] = node
        for key, value in node.items():
            if isinstance(value, Items) and value and _may_vary(model, key):
                place = node.place_of(key) if value.column is None else value.place
                self._lengths.append(_Length(len(value), f"{subject}.{key}", place))

    def _interval_count(self) -> int:
        """Demand sets the horizon if it is a series; otherwise the commonest length does."""
        if not self._lengths:
            return 1
        horizon = self._lengths[0]
        if horizon.subject != "system.demand_mw":
            commonest = Counter(length.values for length in self._lengths).most_common(1)[0][0]
            horizon = next(length for length in self._lengths if length.values == commonest)
        reported = set()
        for length in self._lengths:
            # A table of bids gives a resource's blocks many series, all of one length.
            fault = length.subject.partition(".energy_blocks")[0], length.values
            if length.values != horizon.values and fault not in reported:
                reported.add(fault)
                cause = f"has {length.values} values, but {horizon.subject} has {horizon.values}"
                self._problems.append(Problem(length.place, cause, length.subject))
        return horizon.values

    def _check_names(self) -> None:
        resources = [node for key in FLEETS for node in self._document[key]]
        lists = {"resources": resources} | {key: self._document[key] for key in LISTS if key not in FLEETS}
        for key, nodes in lists.items():
            first_seen = self._names[key] = {}
            for node in nodes:
                if (name := name_of(node)) in first_seen:
                    cause = f"repeated name, first used at {first_seen[name].place_of('name')}"
                    self._problems.append(Problem(node.place_of("name"), cause, name))
                elif name:
                    first_seen[name] = node
        if not resources and not self._sources.incomplete:
            place = Place(str(self._sources.files[0]))
            self._problems.append(Problem(place, "the case has no generators and no inverters"))

    def _check_times(self) -> None:
        """The times in the tables must fit the system's, and may give it its start."""
        reader = self._sources.series_reader
        if not (reader and self._parts["system"]):
            return
        from sced_cli.case.tables.series_times import check_times

        system = self._parts["system"][0]
        start = check_times(list(reader.tables.values()), system, self._problems, self._sources.warnings)
        if start is not system.start:
            self._parts["system"] = [system.model_copy(update={"start": start})]

    def _check_qss_limit(self) -> None:
        system = self._document["system"]
        # An area may give the limit to its own resources, which is checked once they are placed.
        if system.get("qss_limit_hz") is not None or self._document["areas"]:
            return
        for resource in self._resources:
            if caps := caps_left_to_droop(resource, "droop", self._rises):
                cause = f"is required: {resource.name} has droop_pct and no {caps[0]}"
                self._problems.append(Problem(system.place, cause, "system.qss_limit_hz"))
                return

    def _check_joint_rules(self) -> None:
        parts = self._parts
        resources = self._resources
        system = parts["system"][0] if parts["system"] else None
        if system:
            self._report(joint_errors(system, parts["products"], resources, parts["areas"]))
        contents = self._contents(system_keys(self._document))
        self._report(product_clashes(contents.having(inflow_mw=any(one.has_inflow for one in resources))))
        # What a name refers to may be in a table that could not be read.
        if self._sources.incomplete:
            return
        if system:
            self._report(
                dynamics_errors.joint(system, parts["dynamics"], self._names["governors"], resources)
            )
        if self._names["buses"]:
            self._report(unknown_buses(self._names["buses"], parts["lines"], resources))

    def _contents(self, keys: frozenset[str]) -> Contents:
        has_network = bool(self._names["buses"])
        return contents_of(self._sources.offered, keys, network=has_network, rules=bool(self._names["rules"]))

    def _with_areas(self, case: Case) -> Case:
        if not case.buses:
            return case
        topology = topology_of(case)
        case, faults = with_areas_placed(case, topology)
        self._report(faults or list(unsupplied_islands(case, topology)) or area_errors(case, topology))
        if case.areas:
            self._report(product_clashes(case.contents))
        return case

    def _expectations(self, interval_count: int, case: Case | None) -> tuple[Expectation, ...]:
        # `expect` describes the case as written, so an override that lifts a limit leaves it valid.
        keys = self._written_keys | system_keys(self._document)
        resources = self._resources
        # An entry that could not be read keeps its name, so that it is not reported again as unknown.
        copies = {resource.name: names_of(resource) for resource in resources}
        names = [name for entry in self._names["resources"] for name in copies.get(entry, [entry])]

        contents = self._contents(keys)
        rules = [*self._names["rules"], *keys.intersection(SYSTEM_RULES)]
        areas = []
        if case:
            contents = contents._replace(features=contents.features | case.contents.features)
            rules += case.rule_names
            areas = [area.name for area in case.areas]

        def labels(table: str) -> Labels:
            if table == "areas":
                return Labels.of_names(areas)
            if table in ("buses", "lines"):
                return Labels.of_names(self._names[table])
            return Labels.of_resources(resources, resources, case.buses if case and areas else ())

        results = Results(
            resources=dict.fromkeys(names),
            contents=contents,
            interval_count=interval_count,
            buses=self._names["buses"],
            lines=self._names["lines"],
            rules=rules,
            technologies=set(map(technology_of, resources)),
            labels=lambda table: labels(table).known,
            areas=areas,
            link_rows=link_row_names(case) if case and self._document["expect"] else (),
        )
        return read_expectations(self._document["expect"], results, self._problems)

    def _case(self, interval_count: int) -> Case:
        document = self._document
        parts: dict[str, Any] = {key: self._parts[key][0] for key in SECTIONS}
        parts |= {key: tuple(self._parts[key]) for key in LISTS}
        return Case(
            name=document.get("name") or self._sources.files[0].stem,
            currency=document.get("currency") or "$",
            interval_count=interval_count,
            files=tuple(self._sources.files),
            credit=tuple(dict.fromkeys(document["credit"])),
            assumptions=tuple(dict.fromkeys(document["assumptions"])),
            profile_factors=self._profiled.factors,
            **parts,
        )

    def _check_whole(self, case: Case) -> None:
        self._report(operator_errors.of_case(case))
        self._stop_at_problems()
        if case.buses:
            self._report(network_errors(case))
            self._stop_at_problems()

    def _judge_mistakes(self, case: Case) -> tuple[Case, list[PartFault]]:
        """Refuse the probable mistakes. Give back those that are excused, to be warned of."""
        excused = []
        for subject, mistake in mistakes_in_case(case):
            if self._is_excused(subject, mistake):
                excused.append((subject, mistake.key, mistake.cause))
            else:
                self._report([(subject, mistake.key, refusal(mistake, subject))])
        self._stop_at_problems()
        if excused and not self._sources.stored:
            # The solved case has no bases or overrides to excuse them, and must still load.
            paths = [f"{subject}.{key}" for subject, key, _ in excused]
            case = with_system(case, "as_meant", (*(case.system.as_meant or ()), *paths))
        return case, excused

    def _is_excused(self, subject: str, mistake: Mistake) -> bool:
        sources = self._sources
        if sources.stored:
            return True
        section, _, name = subject.partition(".")
        layer = sources.layer_of(section, name, mistake.key)
        # A solved case need not hold a key that was given at its default value.
        if mistake.is_omission and sources.is_solved_case and layer == 0:
            return True
        # A study that derates a unit or lifts a limit means to leave the other keys as they are.
        if section == "areas":
            section, name = "system", ""
        return mistake.beside is not None and sources.layer_of(section, name, mistake.beside) > layer


def _may_vary(model: type[Section], key: str) -> bool:
    return key in kinds(model) and kinds(model)[key].series
