"""Make up the hourly demand, wind and sun of `cases/britain-year.csv`. No measured data go into them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]

TABLE = Path(__file__).parents[1] / "cases" / "britain-year.csv"
SEED = 2030
HOURS = np.arange(8760)
DAYS = HOURS / 24
# This is 1 in the middle of January, and -1 in the middle of July.
WINTER = np.cos(2 * np.pi * (DAYS - 15) / 365)


def weather(random: np.random.RandomState, memory_h: float) -> Series:
    """Draw a smooth series with a mean of 0 and a deviation of 1, whose spells last about `memory_h`."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(HOURS.size)
    spectrum = np.fft.rfft(random.standard_normal(HOURS.size))
    smooth = np.fft.irfft(spectrum / (1 + (frequencies * memory_h / 2) ** 2))
    return np.asarray((smooth - smooth.mean()) / smooth.std())


def demand_gw(cold: Series) -> Series:
    """Add the season and cold spells to a day with a low night and an evening peak."""
    clock = [0, 4, 6, 8, 12, 15, 18, 21, 24]
    shape = np.interp(HOURS % 24, clock, [0.82, 0.75, 0.87, 1.08, 1.10, 1.09, 1.22, 1.02, 0.82])
    # The year begins on a Tuesday.
    is_weekend = (HOURS // 24 + 1) % 7 >= 5
    return np.asarray((35 + 5 * WINTER + 1.2 * cold) * shape * np.where(is_weekend, 0.9, 1))


def wind_share(windiness: Series) -> Series:
    """Follow an S-shaped power curve, which the spread of the farms keeps below their full capacity."""
    return np.asarray(0.92 / (1 + np.exp(0.35 - 0.5 * WINTER - 1.4 * windiness)))


def solar_share(clearness: Series) -> Series:
    """Follow the height of the sun at 53° north, dimmed by cloud."""
    latitude = np.radians(53)
    declination = np.radians(-23.4) * np.cos(2 * np.pi * (DAYS + 10) / 365)
    hour_angle = 2 * np.pi * (HOURS % 24 + 0.5 - 12) / 24
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    return np.asarray(np.maximum(height, 0) * np.clip(0.56 + 0.16 * clearness, 0.15, 0.85))


def main() -> None:
    # NumPy keeps the draws of `RandomState` the same from release to release.
    random = np.random.RandomState(SEED)
    demand = demand_gw(weather(random, memory_h=96))
    wind = wind_share(weather(random, memory_h=30))
    solar = solar_share(weather(random, memory_h=24))
    rows = [f"{a:.1f},{round(b, 2):g},{round(c, 2):g}" for a, b, c in zip(demand, wind, solar, strict=True)]
    TABLE.write_text("\n".join(["demand (GW),wind,solar", *rows, ""]), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
