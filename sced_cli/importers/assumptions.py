"""What the public test systems leave out and a frequency-secure dispatch needs. Each is a flag."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any


def _assumed(what: str) -> Any:
    return field(default=None, metadata={"what": what})


@dataclass(frozen=True)
class Assumptions:
    """The value of each flag. None means that a format has no use for it."""

    nominal_frequency_hz: float = _assumed("nominal frequency")
    pfr_time_s: float = _assumed("PFR time")
    rocof_limit_hz_per_s: float = _assumed("RoCoF limit")
    nadir_limit_hz: float = _assumed("nadir limit")
    qss_limit_hz: float = _assumed("quasi-steady-state limit")
    inertia_h_s: float = _assumed("H of machines that the data gives none")
    droop_pct: float = _assumed("governor droop")
    pfr_ramp_offer: float = _assumed("offer for ramp reserve")
    pfr_droop_offer: float = _assumed("offer for droop reserve")
    inertia_offer: float | None = _assumed("offer for a battery's virtual inertia")
    battery_inertia_s: float | None = _assumed("virtual inertia, in MW per Hz/s, for each MW of battery")
    battery_inertia_h_s: float | None = _assumed("inertia constant H of a battery")
    largest_unit_pct: float | None = _assumed("largest unit of a fleet, in percent of its island's size")

    def described(self) -> Iterator[str]:
        """Yield a line for each assumption, with its flag and what it means."""
        for entry in fields(self):
            if (value := getattr(self, entry.name)) is not None:
                yield f"--{entry.name.replace('_', '-')} {value:g}: {entry.metadata['what']}"
                if entry.name == "battery_inertia_s":
                    inertia_h_s = value * self.nominal_frequency_hz / 2
                    yield f"  which is an H of {inertia_h_s:g} s; --battery-inertia-h-s takes H itself"


RTS_GMLC = Assumptions(
    nominal_frequency_hz=60,
    pfr_time_s=10,
    rocof_limit_hz_per_s=0.5,
    nadir_limit_hz=0.6,
    qss_limit_hz=0.4,
    inertia_h_s=2,
    droop_pct=5,
    pfr_ramp_offer=3,
    pfr_droop_offer=0.5,
    inertia_offer=2,
    battery_inertia_s=1,
)
# Looser limits, since these instances fix which units run at the start, without regard to frequency.
PGLIB_UC = Assumptions(
    nominal_frequency_hz=60,
    pfr_time_s=5,
    rocof_limit_hz_per_s=1,
    nadir_limit_hz=0.8,
    qss_limit_hz=0.5,
    inertia_h_s=4,
    droop_pct=5,
    pfr_ramp_offer=3,
    pfr_droop_offer=0.5,
)
MATPOWER = PGLIB_UC
# The limits are those of a large European system. Inertia and droop go by carrier, and so are no flags.
PYPSA = Assumptions(
    nominal_frequency_hz=50,
    pfr_time_s=10,
    rocof_limit_hz_per_s=1,
    nadir_limit_hz=0.8,
    qss_limit_hz=0.5,
    pfr_ramp_offer=3,
    pfr_droop_offer=0.5,
    largest_unit_pct=15,
)
