"""An imported system on its way to becoming a case file."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import yaml

from sced_cli.case.loader import load
from sced_cli.case.schema import Case, System
from sced_cli.columns import FORMAT
from sced_cli.errors import CaseError, Place, Problem
from sced_cli.files.atomic import partial_path, write_atomically
from sced_cli.files.ours import is_unedited_import, refuse_overwriting, refuse_unless, sealed
from sced_cli.importers.assumptions import Assumptions
from sced_cli.printable import printable

Keys = dict[str, Any]

# Commitment of a real fleet takes hours at the default gap.
_GAP = 0.01


@dataclass
class Draft:
    name: str
    credit: str
    assumptions: Assumptions
    files: list[Path] = field(default_factory=list)
    system: Keys = field(default_factory=dict)
    generators: list[Keys] = field(default_factory=list)
    inverters: list[Keys] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def reserve_offers(self) -> Keys:
        return {key: getattr(self.assumptions, key) for key in ("pfr_ramp_offer", "pfr_droop_offer")}

    def governor(self) -> Keys:
        return {"droop_pct": self.assumptions.droop_pct, **self.reserve_offers()}

    def notes(self) -> Iterator[str]:
        yield "Assumed (each is a flag):"
        yield from (f"  {line}" for line in self.assumptions.described())
        for title, remarks in (("Also assumed:", self.assumed), ("Dropped:", self.dropped)):
            yield title
            for remark in remarks:
                yield from textwrap.wrap(remark, 78, initial_indent="  - ", subsequent_indent="    ")

    def write(self, out: Path) -> Case:
        """The file is read back as any case is, and takes its name only if it is valid."""
        refuse_overwriting([out], self.files)
        refuse_unless(is_unedited_import, out, "a case as sced import left it")
        limits = {key: value for key, value in vars(self.assumptions).items() if key in System.model_fields}
        content = {
            "format": FORMAT,
            "name": self.name,
            "system": {"interval_min": 60, **limits, **self.system},
            "solver": {"gap": _GAP},
            "generators": self.generators,
            "inverters": self.inverters,
        }
        comments = [*textwrap.wrap(self.credit, 100), *self.notes()]
        text = "".join(f"# {printable(line)}\n" for line in comments)
        text += yaml.safe_dump(
            content, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True
        )
        trial = partial_path(out, "trial")
        try:
            write_atomically(trial, text)
            case = load(trial)
        except CaseError as error:
            place = Place(f"the case made from {self.files[0]}")
            raise CaseError(
                Problem(place, found.cause, found.subject) for found in error.problems[:5]
            ) from None
        finally:
            trial.unlink(missing_ok=True)
        write_atomically(out, sealed(text))
        return replace(case, warnings=tuple(found.replace(str(trial), str(out)) for found in case.warnings))


def series(values: Sequence[Any]) -> Any:
    """One value where they are all the same."""
    return values[0] if len(set(values)) == 1 else list(values)


def cost_curve(points: Sequence[tuple[float, float]]) -> Keys:
    """(MW, cost per hour) points as block offers, and the no-load cost at which their line meets 0 MW."""
    steps = [(b[0], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(points) if b[0] > a[0]]
    output, cost = points[0]
    if not steps:
        return {"energy_offer": round(cost / output, 6)} if output else {"no_load_cost": cost}
    offers = list(accumulate((round(offer, 6) + 0.0 for _, offer in steps), max))
    blocks = [
        {"up_to_mw": round(end, 6), "offer": offer} for (end, _), offer in zip(steps, offers, strict=True)
    ]
    return {"no_load_cost": round(cost - offers[0] * output, 6), "energy_blocks": blocks}
