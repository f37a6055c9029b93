"""What is kept of a solved window, so that it can travel from a worker or wait on disk."""

import pickle
import zlib
from dataclasses import dataclass, field, is_dataclass, replace
from io import BytesIO
from typing import Any, NamedTuple

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.arrays.rules import Leeway
from sced_cli.case.edits import Edits
from sced_cli.case.held import HeldDispatch
from sced_cli.case.schema import Case
from sced_cli.published.statuses import Status
from sced_cli.result.assessment import Assessment
from sced_cli.result.check.simulated import Simulation
from sced_cli.result.solution import Audit, Dispatch, Prices

INTERRUPTED_SEARCH = "the search was interrupted; this is its best schedule"

_NUMPY_PARTS = frozenset({"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"})
_RECORD_MODULES = ("sced_cli.case.", "sced_cli.result.", __name__)


@dataclass
class Remarks:
    """What the solve of a window has to tell the summary, whether or not it found a dispatch."""

    status: Status = "optimal"
    gap: float | None = None
    rounds: int | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    relaxation_burns: bool = False
    # Ctrl-C ended the work early, so that another run would not give the same.
    interrupted: bool = False


class Cleared(NamedTuple):
    """A window that has passed the check, or several in a row. It holds nothing of the case itself.

    Each has `length` intervals, of which it keeps the first `kept`, and has a point in every array.
    """

    first: int
    length: int
    kept: int
    entered: State
    handed_on: State
    remarks: Remarks
    is_aimed: bool
    leeway: Leeway
    held: HeldDispatch | None
    penalties: dict[str, Array]
    dispatch: Dispatch
    prices: Prices
    audit: Audit | None
    simulation: Simulation | None

    @classmethod
    def of(cls, assessed: Assessment, remarks: Remarks) -> "Cleared":
        arrays = assessed.case
        return cls(
            first=arrays.horizon.first,
            length=arrays.count,
            kept=assessed.kept,
            entered=arrays.state,
            handed_on=assessed.final_state(),
            remarks=remarks,
            is_aimed=arrays.definition.plan is not None,
            leeway=arrays.leeway,
            held=arrays.held,
            penalties=arrays.penalties,
            dispatch=assessed.dispatch,
            prices=assessed.prices,
            audit=assessed.audit,
            simulation=assessed.simulation,
        )

    @property
    def end(self) -> int:
        """This is the index of the first interval after those that are kept."""
        return self.first + self.kept * len(self.dispatch.energy)

    @property
    def first_state(self) -> State:
        return State(*(figures[:1] for figures in self.entered))

    def assessed(self, case: Case) -> Assessment:
        case = case if self.is_aimed else unaimed(case)
        points = [Edits()] * len(self.dispatch.energy)
        arrays = CaseArrays(
            case, self.first, self.length, self.entered, points, stride=self.kept, windowed=not case.held
        )
        arrays = arrays.replace(leeway=self.leeway, held=self.held, penalties=self.penalties)
        return Assessment(arrays, self.dispatch, self.prices, self.kept, self.audit, self.simulation)


def unaimed(case: Case) -> Case:
    """Give the case with no more of its guide than it takes to close the cycles of stores."""
    return replace(case, guide=case.guide._replace(usual_price=0.0)) if case.guide else case


# These windows were solved on one running model, so only the state before the first of them is an input.
Stretch = list[Cleared]


def packed(stretches: list[Stretch]) -> bytes:
    return zlib.compress(pickle.dumps(stretches, protocol=5), level=1)


def unpacked(content: bytes) -> list[Stretch]:
    try:
        stretches: list[Stretch] = _RecordsOnly(BytesIO(zlib.decompress(content))).load()
    except (pickle.UnpicklingError, zlib.error, AttributeError, ImportError, TypeError) as error:
        cause = f"a saved window cannot be read: {error}; leave the flag out to start again"
        raise CaseError.at("--resume", cause) from None
    return stretches


class _RecordsOnly(pickle.Unpickler):
    """Results folders are passed around, so what is read from one must not be able to run code."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in _NUMPY_PARTS:
            return super().find_class(module, name)
        if module.startswith(_RECORD_MODULES) and name.isidentifier():
            found = super().find_class(module, name)
            if isinstance(found, type) and (issubclass(found, tuple) or is_dataclass(found)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a solved window")
