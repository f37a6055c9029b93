"""A sweep on the terminal and in its plots."""

import pytest
from matplotlib.figure import Figure

from sced_cli.output.plots import canvas
from tests.support import ISLAND, plain, sced, unit, write

TWO = "--vary", "system.demand_mw=500,600,900", "--vary", "inverters.battery.size_factor=1,2"


@pytest.fixture
def figures(monkeypatch):
    drawn, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda figure, *given, **keys: drawn.append(figure) or save(figure, *given, **keys)
    )
    return drawn


@pytest.mark.parametrize("names", [("battery", "coal"), ("battery", "coal", "ccgt", "hydro", "wind")])
def test_a_sweep_is_one_table_that_fits_the_screen(names):
    asked = (f"settlement.{name}.profit" for name in names)
    shown = sced("sweep", ISLAND, *TWO, *(part for path in asked for part in ("--column", path))).stdout
    assert sum(line.startswith("──") for line in shown.splitlines()) == 1
    assert max(map(len, shown.splitlines())) <= 80


def test_a_curve_for_each_value_of_the_second_parameter(figures):
    assert sced("sweep", ISLAND, *TWO, "--plot", "settlement.battery.profit", "--curves").exit_code == 0
    (axes,) = figures[0].axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Demand (MW)", "Profit of battery ($)")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["1", "2"]
    assert axes.get_legend().get_title().get_text() == "Size factor of battery"
    assert axes.lines[0].get_color() == canvas.BLUE
    assert axes.lines[0].get_xdata().tolist() == [500, 600, 900]


def test_curves_fill_their_figure(figures):
    sced("sweep", ISLAND, "--vary", "system.demand_mw=500,600", *TWO[2:], "--plot", "total_cost", "--curves")
    assert max(figures[0].axes[0].get_position().p0) < 0.1


def test_a_heat_map_has_words_on_its_axes(figures):
    sced("sweep", ISLAND, *TWO[:2], "--scale", "generators.*.pfr_ramp_offer=1,2", "--plot", "nadir_hz")
    axes, bar = figures[0].axes
    assert (axes.get_ylabel(), bar.get_ylabel()) == (
        "Factor on the PFR ramp offer of all generators",
        "Nadir (Hz)",
    )


@pytest.mark.parametrize("flags", [(*TWO, "--curves"), (*TWO[:2], "--curves", "--plot", "nadir_hz")])
def test_curves_need_a_plot_and_two_parameters(flags):
    run = sced("sweep", ISLAND, *flags)
    assert (run.exit_code, "--curves" in run.stderr) == (2, True)


def test_a_sweep_of_a_size_from_nothing_shows_what_each_size_saves():
    """Each 10 MW of wind takes the place of gas at 50, for two hours."""
    path = write(plain([30, 40], [unit("gas", 50, 50)], [unit("wind", 10)]))
    shown = sced("sweep", path, "--vary", "inverters.wind.size_factor=0,1,2").stdout
    rows = [line.split()[:3] for line in shown.splitlines()]
    assert "Saving ($)" in shown
    assert all(row in rows for row in (["1", "2,500.00", "1,000.00"], ["2", "1,500.00", "2,000.00"]))
    assert "Saving" not in sced("sweep", path, "--vary", "inverters.wind.size_factor=1,2").stdout


def test_headings_are_wrapped_before_what_binds_is(monkeypatch):
    monkeypatch.setenv("COLUMNS", "62")
    flags = "--vary", "system.demand_mw=500,600", "--set", "system.rocof_limit_hz_per_s=0.5"
    shown = sced("sweep", ISLAND, *flags, "--column", "settlement.battery.profit").stdout
    assert "rocof+nadir+droop" in shown
