import os
import subprocess

import pytest

from tests.support import ISLAND, SCED, island, sced_process, write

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
    assert "3/3 intervals" in on_a_terminal("solve", case, "--window", 1)
    assert sced_process("solve", case, "--window", 1).stderr == ""


def test_a_sweep_shows_a_bar():
    assert "11/11 points" in on_a_terminal("sweep", ISLAND, "--vary", "system.demand_mw=500:600:10")


def test_a_quick_solve_shows_none():
    assert on_a_terminal("solve", ISLAND) == ""
