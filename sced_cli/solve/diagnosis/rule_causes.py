"""The rules and reserves that leave a window without a dispatch, and the nearest values that give it one."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sced_cli.case.edits import SYSTEM, Address, edited, part_at
from sced_cli.case.facts import value_at
from sced_cli.case.fields import Series
from sced_cli.case.operator.keys import MIN_INERTIA, NONSYNCHRONOUS, SYSTEM_RULE_UNITS
from sced_cli.case.schema import Case
from sced_cli.result.summary import Cause, Remedy
from sced_cli.solve.diagnosis.area_causes import path_of
from sced_cli.solve.diagnosis.guide_words import could_be_guided
from sced_cli.solve.diagnosis.nearest import as_json, loosened, nearest_working, rounded
from sced_cli.solve.diagnosis.trials import MOST_LISTED, Miss, Trials

_FURTHER = (1, 3, 100)


class Subject(NamedTuple):
    """What a row stands for. `key`, of the part at `address`, loosens it by moving the way of `sign`."""

    limit: str
    name: str | None
    words: str
    unit: str = ""
    address: Address = SYSTEM
    key: str = ""
    sign: int = -1


class RuleFaults:
    def __init__(self, trials: Trials, case: Case, misses: list[Miss], when: Callable[[int], str]) -> None:
        self._trials = trials
        self._case = case
        self._misses = misses
        self._when = when
        self._first = trials.arrays.horizon.first

    def causes(self, manner: str) -> Iterator[Cause]:
        """Name each rule or reserve once in an interval, by the row that it misses the most."""
        worst: dict[tuple[int, Subject], float] = defaultdict(float)
        for miss in self._misses:
            key = miss.t, self._subject(miss)
            worst[key] = max(worst[key], miss.size)
        for (t, subject), size in list(worst.items())[:MOST_LISTED]:
            first, when = self._span(subject, t)
            missed = f"at best it is missed by {size:.5g} {subject.unit}".rstrip()
            message = f"{subject.words} cannot be held{manner}{when}: {missed}"
            if first < self._first and could_be_guided(self._case):
                message += "; add --guide to share it out by a plan of the whole case"
            yield Cause(subject.limit, message, first + 1, round(size, 7), subject.name)

    def remedies(self) -> Iterator[Remedy]:
        by_subject: dict[Subject, list[Miss]] = defaultdict(list)
        for miss in self._misses:
            by_subject[self._subject(miss)].append(miss)
        for subject, misses in list(by_subject.items())[:MOST_LISTED]:
            if subject.key:
                yield from self._nearest(subject, misses, is_alone=len(by_subject) == 1)

    def _subject(self, miss: Miss) -> Subject:
        case = self._case
        name = miss.owner
        if miss.family in ("rule_least", "rule_most"):
            address = "rules", [rule.name for rule in case.rules].index(name)
            key, sign = ("at_least", -1) if miss.family == "rule_least" else ("at_most", 1)
            return Subject("rule", name, f"the {key} of the rule {name}", address=address, key=key, sign=sign)
        if miss.family in ("reserve_requirement", "unit_reserve"):
            name = name.partition(" ")[0]
            address = "reserves", case.offered.reserves.index(name)
            return Subject(
                "reserve", name, f"the requirement of the reserve {name}", "MW", address, "requirement_mw"
            )
        if miss.family == "min_inertia":
            return self._keyed(MIN_INERTIA, area=name, sign=-1)
        if miss.family == "nonsynchronous":
            # Two words that tell the rule's rows apart follow the name of the area.
            return self._keyed(NONSYNCHRONOUS, area=" ".join(name.split(" ")[:-2]), sign=1)
        return Subject(miss.family, name or None, f"{miss.family} of {name}" if name else miss.family)

    def _keyed(self, key: str, area: str, sign: int) -> Subject:
        unit = SYSTEM_RULE_UNITS[key]
        if not area:
            return Subject("rule", key, f"system.{key}", unit, SYSTEM, key, sign)
        address = "areas", [one.name for one in self._case.areas].index(area)
        return Subject("rule", f"{area}.{key}", f"the rule {area}.{key}", unit, address, key, sign)

    def _span(self, subject: Subject, t: int) -> tuple[int, str]:
        """Return the index of the first interval that a row covers, and all its intervals in words."""
        section, number = subject.address
        rules = self._trials.arrays.rules
        if section != "rules" or not rules or not rules.is_period[0, number, 0]:
            return self._first + t, self._when(t)
        first = rules.first.item(0, number or 0, t)
        left = ", with what earlier windows left of it" if first < self._first else ""
        return first, f" over intervals {first + 1} to {self._first + t + 1}{left}"

    def _nearest(self, subject: Subject, misses: list[Miss], is_alone: bool) -> Iterator[Remedy]:
        """Find the nearest value that mends a rule. A level is sign × value, so more is always looser."""
        section, _ = subject.address
        key = subject.key
        sign = subject.sign
        part = part_at(self._case, subject.address)
        levels = ((sign * value_at(getattr(part, key), self._first + miss.t), miss.size) for miss in misses)
        failing, size = max(levels, key=sum)
        ladder = [rounded(failing + size * factor, up=True) for factor in _FURTHER]
        if key == NONSYNCHRONOUS:
            ladder = [100.0]
        elif section != "rules":
            ladder = list(dict.fromkeys(min(step, 0.0) for step in ladder))
        remedy = self._solving_remedy(subject, failing, ladder) if is_alone else None
        if remedy is None and is_alone and (share := vars(part).get("share_of_loss")):
            remedy = self._solving_remedy(subject._replace(key="share_of_loss"), -share, [0.0])
        if remedy:
            yield remedy
        elif ladder[0] > failing and key != NONSYNCHRONOUS:
            yield self._remedy(subject, ladder[0], solves=False)

    def _solving_remedy(self, subject: Subject, failing: float, ladder: list[float]) -> Remedy | None:
        def solves(level: float) -> bool:
            return self._trials.solves(
                edited(self._case, {subject.address: {subject.key: self._at(subject, level)}})
            )

        # The least miss is most often the answer, and one trial just short of it shows that.
        just_short = rounded(ladder[0] - 1e-6 * abs(ladder[0]), up=False)
        if failing < just_short < ladder[0]:
            if solves(just_short):
                ladder = [just_short]
            else:
                failing = just_short
        level = nearest_working(solves, failing, ladder)
        return None if level is None else self._remedy(subject, level, solves=True)

    def _at(self, subject: Subject, level: float) -> Series:
        given = getattr(part_at(self._case, subject.address), subject.key)
        return loosened(given, subject.sign * level, subject.sign)

    def _remedy(self, subject: Subject, level: float, solves: bool) -> Remedy:
        path = path_of(self._case, subject.address, subject.key)
        message = (
            f"{path} must be at {'least' if subject.sign > 0 else 'most'} {subject.sign * level + 0.0:g}"
        )
        return Remedy(path, as_json(self._at(subject, level)), message, solves)
