"""The `sced` command: finds a subcommand when it is asked for, and ends every run cleanly."""

import gc
import importlib
import keyword
import os
import sys
from typing import Any

import click

from sced_cli.base.errors import CaseError
from sced_cli.base.interrupts import solver_is_running, treat_stops_as_ctrl_c
from sced_cli.base.memory import is_out_of_memory
from sced_cli.base.progress import told_to
from sced_cli.output.messages import complain, describe
from sced_cli.published.statuses import EXIT_CODES, EXIT_INTERRUPTED, EXIT_PIPE_CLOSED
from sced_cli.published.version import __version__
from sced_cli.workers.workers import WorkerLost

_COMMANDS = (
    "solve", "compare", "sweep", "check", "validate", "verify", "simulate", "report", "import", "init",
    "schema",
)  # fmt: skip


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        command: click.Command = importlib.import_module(f"sced_cli.cli.commands.{module}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with told_to(sys.stderr):
                code = super().invoke(ctx)
            sys.stdout.flush()
        except CaseError as error:
            complain(error.problems)
            code = EXIT_CODES["invalid"]
        except WorkerLost as error:
            complain([error])
            code = EXIT_CODES["failed"]
        except BrokenPipeError:
            code = EXIT_PIPE_CLOSED
        except KeyboardInterrupt:
            complain(["interrupted"])
            code = EXIT_INTERRUPTED
        except OSError as error:
            complain([describe(error)])
            code = EXIT_CODES["failed"]
        except (MemoryError, SystemError) as error:
            if not is_out_of_memory(error):
                raise
            complain(["out of memory; for a long horizon, try --window"])
            code = EXIT_CODES["failed"]
        ctx.exit(code or 0)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sced")
def cli() -> None:
    """Frequency-secure economic dispatch: clear and price energy, inertia and primary frequency
    response together.

    \b
    Example:
      sced init
      sced solve island.yaml

    \b
    Exit codes:
      0 solved and secure     2 bad input or usage    4 a limit is not held
      1 the solver failed     3 no dispatch exists    5 an expect failed
    """


def run() -> None:
    """Run the command. These settings are for a process of our own, so the Python API makes none of them."""
    # The dense matrices here are small, and starting the BLAS threads slows numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Plots go to files, and a backend or settings that matplotlib cannot load would fail its import.
    os.environ |= {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    treat_stops_as_ctrl_c()
    try:
        cli(prog_name="sced")
    except SystemExit as ending:
        _flush_or_discard_output()
        if solver_is_running():
            # HiGHS may be slow to heed a Ctrl-C, and would abort the process if Python shut down under it.
            os._exit(int(ending.code or 0))
        # Python would otherwise search all that is left for garbage, several times, on its way out.
        gc.freeze()
        raise


def _flush_or_discard_output() -> None:
    """Keep a closed pipe or a full disk from failing again at exit, which would change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
