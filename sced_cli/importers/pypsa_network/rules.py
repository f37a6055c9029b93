"""Budgets, and the limits that no key of a resource or a link can hold, as a case's rules."""

from collections import defaultdict
from collections.abc import Iterable

from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.budgets import Budget
from sced_cli.importers.pypsa_network.span import Span
from sced_cli.importers.pypsa_network.units import Unit


class Rules:
    def __init__(self, units: list[Unit], buses: Iterable[str], span: Span) -> None:
        self.listed: list[Keys] = []
        self._span = span
        # A pattern also picks the resources of a technology, or of an area, which is named after a bus.
        self._groups = {label.casefold() for label in (*buses, *(unit.carrier for unit in units))}
        self._numbers = {unit: number for number, unit in enumerate(units, start=1)}

    def add_budget(self, budget: Budget) -> None:
        span = self._span
        alike: dict[bytes, list[Unit]] = defaultdict(list)
        for unit, rate in budget.rates.items():
            alike[rate.tobytes()].append(unit)
        terms = [
            {
                "sum": "energy_mw",
                "of": [self._label(unit) for unit in units],
                "times": budget.rates[units[0]] * span.generator_hours / span.hours,
            }
            for units in alike.values()
        ]
        self._add(budget.name, {"terms": terms, "over_h": span.length * span.hours, **budget.bounds})

    def add_output_limits(self, unit: Unit) -> None:
        terms = [{"sum": "energy_mw", "of": [self._label(unit)]}]
        self._add(f"output of {unit.keys['name']}", {"terms": terms, **unit.limits})

    def add_flow_limits(self, line: str, limits: Keys) -> None:
        self._add(f"flow of {line}", {"terms": [{"sum": "flow_mw", "of": [line]}], **limits})

    def _add(self, name: str, keys: Keys) -> None:
        while any(rule["name"].casefold() == name.casefold() for rule in self.listed):
            name += " (again)"
        self.listed.append({"name": name, **keys})

    def _label(self, unit: Unit) -> str:
        """Give a pattern that picks this unit alone, which is a tag if its name would pick others."""
        if unit.keys["name"].casefold() not in self._groups:
            return str(unit.keys["name"])
        unit.keys["tags"] = f"pypsa_resource_{self._numbers[unit]}"
        return str(unit.keys["tags"])
