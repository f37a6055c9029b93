"""The docs' examples run, their links lead somewhere, and they name every flag."""

import re
import shlex
from pathlib import Path

import click
import pytest

from sced_cli.case.fields import FLEET_TABLE_KEYS, SERIES_TABLE_KEYS
from sced_cli.cli.main import cli
from tests.support import ROOT, sced, write

PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
SLOW_PAGES = {"operator-study", "pypsa", "year-study"}
PROGRESS = ("progress: ", "guide: ", "warm start: ", "search: ", "simulation: ", "simulated security: ")
NUMBER = r"(\d[\d,]*\.\d+)"


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(console|yaml|csv|python)\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def shows(line, printed):
    """`...` stands for any text, and a last decimal may differ between solver releases."""
    parts = re.split(NUMBER, line)
    pattern = NUMBER.join(re.escape(part).replace(r"\.\.\.", ".*") for part in parts[::2])
    found = re.fullmatch(pattern, printed)
    numbers = [
        [float(one.replace(",", "")) for one in side]
        for side in (parts[1::2], found.groups() if found else ())
    ]
    return found and numbers[1] == pytest.approx(numbers[0], rel=1e-4)


def run_console(console):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", console, re.MULTILINE):
        program, *arguments = shlex.split(command.replace("cases/", f"{ROOT}/cases/"))
        run = sced(*arguments)
        messages = [line for line in run.stderr.splitlines() if not line.startswith(PROGRESS)]
        assert (program, len(messages)) == ("sced", shown.count("warning: ") + shown.count("error: "))
        printed = iter((run.stderr + run.stdout).splitlines())
        for line in shown.splitlines():
            assert line == "..." or any(shows(line, other) for other in printed), f"{command}: {line}"


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.thorough] if page in SLOW_PAGES else [])
        for page in PAGES
        if blocks(page)
    ],
)
def test_examples(page):
    for language, content in blocks(page):
        if language == "console":
            run_console(content)
        elif language == "python":
            exec(content, {})
        else:
            name, _, body = content.partition("\n")
            write(body, name.removeprefix("# "))


def test_the_keys_of_a_table():
    page = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| `(\w+)` \| (both|a fleet|a series) \|", page, re.MULTILINE)
    assert {key for key, scope in documented if scope != "a series"} == FLEET_TABLE_KEYS.keys()
    assert {key for key, scope in documented if scope != "a fleet"} == SERIES_TABLE_KEYS.keys()


def test_every_flag_is_documented():
    def flags(command):
        inner = (
            [command.get_command(None, name) for name in command.list_commands(None)]
            if isinstance(command, click.Group)
            else []
        )
        return {flag for option in command.params for flag in option.opts if flag.startswith("--")}.union(
            *map(flags, inner)
        )

    everything = "".join(map(text, PAGES))
    assert [
        flag for flag in flags(cli) - {"--version"} if not re.search(rf"{flag}(?![\w-])", everything)
    ] == []


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        if target.startswith("https://"):
            continue
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", Path(path).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]
