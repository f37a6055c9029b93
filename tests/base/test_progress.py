import os
import subprocess

import pytest

import sced_cli
from sced_cli.base import arrays, progress
from tests.support import ISLAND, SCED, island, line, sced, sced_process, two_buses, write

pty = pytest.importorskip("pty")


def on_a_terminal(*arguments):
    """What the command writes to standard error, when that is a terminal."""
    screen, stderr = pty.openpty()
    command, plain = [*SCED, *map(str, arguments)], os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=stderr, env=plain),
        open(screen, "rb", 0) as pipe,
    ):
        os.close(stderr)
        shown = b""
        try:
            while piece := pipe.read(4096):
                shown += piece
        except OSError:  # How Linux ends a terminal's output.
            pass
    return shown.decode()


def test_windows_show_a_bar_on_a_terminal_only():
    case = write(island(demand_mw=[500, 550, 600]))
    assert "3 of 3 intervals" in on_a_terminal("solve", case, "--window", 1)
    assert "━" not in sced_process("solve", case, "--window", 1).stderr


def test_a_sweep_shows_a_bar():
    assert "11 of 11 points" in on_a_terminal("sweep", ISLAND, "--vary", "system.demand_mw=500:600:10")


def test_a_quick_solve_shows_none():
    assert on_a_terminal("solve", ISLAND) == ""


def test_the_outages_of_a_large_network_are_counted_off(monkeypatch, capsys):
    monkeypatch.setattr(progress, "FIRST_LINE_S", 0)
    monkeypatch.setattr(progress._Listener, "_BETWEEN_LINES_S", 0)
    path = write(two_buses(*(line(f"w-e-{n}", limit=10) for n in range(6)), security="each_line"))
    assert sced("solve", path).stderr == ""
    monkeypatch.setattr(arrays, "BLOCK_CELLS", 1)
    told = sced("solve", path).stderr
    assert all(f"5 of 6 line outages {step}" in told for step in ("screened", "checked"))
    sced_cli.solve(path)
    assert capsys.readouterr().err == ""
