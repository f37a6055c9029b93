"""How a case is solved, as against what the case is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

from sced_cli.base.errors import CaseError
from sced_cli.published.version import __version__
from sced_cli.result.summary import Provenance

if TYPE_CHECKING:
    from sced_cli.case.schema import Case

NADIR_METHODS = ("cuts", "grid", "mccormick")
PRICING_RULES = ("fixed", "relaxed")
DEFAULT_GRID = 8
DEFAULT_GAP = 1e-5
_LARGEST_GRID = 10_000


@dataclass(frozen=True)
class Options:
    nadir: str = "cuts"
    grid: int = DEFAULT_GRID
    window: int | None = None
    step: int | None = None
    gap: float | None = None
    time_limit: float | None = None
    solver: str | None = None
    pricing: str | None = None
    audit: bool = False
    guide: bool = False
    split: int | None = None
    # These say only where the parts of a split run are solved, and change no result. None is every core.
    jobs: int | None = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if hasattr(value, "item"):
                # A caller's numbers may be numpy's.
                object.__setattr__(self, key, value.item())
        window, step = self.window, self.step
        for flag, holds, cause in (
            ("--nadir", self.nadir in NADIR_METHODS, f"must be one of {', '.join(NADIR_METHODS)}"),
            ("--grid", 1 <= self.grid <= _LARGEST_GRID, f"must be between 1 and {_LARGEST_GRID:,}"),
            ("--window", window is None or window >= 1, "must be at least 1"),
            ("--step", step is None or window is not None, "needs --window"),
            ("--step", step is None or 1 <= step <= (window or step), "must be between 1 and --window"),
            ("--guide", not self.guide or window is not None, "needs --window, such as --window 24"),
            ("--split", self.split is None or window is not None, "needs --window, such as --window 24"),
            ("--split", self.split is None or self.split >= 1, "must be at least 1"),
            ("--jobs", self.jobs is None or self.jobs >= 1, "must be at least 1"),
            ("--gap", self.gap is None or 0 <= self.gap <= 1, "is a fraction from 0 to 1: 0.01 for 1 %"),
            ("--time-limit", self.time_limit is None or self.time_limit > 0, "must be above 0"),
            ("--pricing", self.pricing in (None, *PRICING_RULES), f"must be {' or '.join(PRICING_RULES)}"),
        ):
            if not holds:
                raise CaseError.at(flag, cause)

    def for_case(self, case: "Case") -> "Options":
        """Return these options, with the case's `solver` section standing in for what was not given."""
        gap = case.solver.gap if self.gap is None else self.gap
        time_limit = self.time_limit or case.solver.time_limit_s
        pricing = self.pricing or case.solver.pricing
        return replace(self, gap=gap, time_limit=time_limit, pricing=pricing)

    def given(self) -> dict[str, object]:
        """Return the options that identify a sweep. Those that older sweeps lack count only if given."""
        unsaid = {"pricing": "fixed", "audit": False, "guide": False}
        return {
            key: value for key, value in self._of_the_result.items() if value not in (None, unsaid.get(key))
        }

    def provenance(self, inputs: Iterable[Path], overrides: Iterable[str], digest: str | None) -> Provenance:
        files = list(dict.fromkeys(map(str, inputs)))
        return Provenance(__version__, files, list(overrides), self._of_the_result, digest)

    @property
    def _of_the_result(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key not in ("jobs", "scheduler")}

    def cuts(self, interval_count: int) -> bool:
        """Say whether a case of so many intervals is solved in more than one window."""
        return (self.window or interval_count) < interval_count

    @property
    def stride(self) -> int:
        """This is the number of intervals from the start of one window to that of the next."""
        return self.step or self.window or 0

    @property
    def part(self) -> int:
        """This is the number of intervals in a part of a split run, which ends where a window begins."""
        return ceil(self.split / self.stride) * self.stride if self.split else 0

    @property
    def uses_highs(self) -> bool:
        return not self.solver or self.solver.casefold() == "highs"

    @property
    def target_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap


def flags_of(options: Mapping[str, object]) -> list[str]:
    """Spell the options that differ from the defaults as they would be typed."""
    usual = vars(Options(pricing="fixed"))
    flags = []
    for key, value in options.items():
        # Of a held dispatch, only the digest is among the options.
        if value in (None, usual.get(key)) or key == "hold":
            continue
        flag = f"--{key.replace('_', '-')}"
        if value is True:
            flags.append(flag)
        elif isinstance(value, float):
            flags.append(f"{flag} {value:g}")
        else:
            flags.append(f"{flag} {value}")
    return flags
