"""The docs' examples run, and their reference tables match the code."""

import re
import shlex
from pathlib import Path

import click
import pytest

from sced_cli.case.fields import FLEET_TABLE_KEYS, SERIES_TABLE_KEYS
from sced_cli.case.schema import PARTS, TOP_LEVEL, Resource, kinds
from sced_cli.cli.main import cli
from sced_cli.published.columns import Contents
from tests.support import ROOT, sced, write

PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
PROGRESS = ("search: ", "simulation: ")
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
        assert (program, len(messages)) == ("sced", shown.count("warning: "))
        printed = iter((run.stderr + run.stdout).splitlines())
        for line in shown.splitlines():
            assert line == "..." or any(shows(line, other) for other in printed), f"{command}: {line}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_examples(page):
    for language, content in blocks(page):
        if language == "console":
            run_console(content)
        elif language == "python":
            exec(content, {})
        else:
            name, _, body = content.partition("\n")
            write(body, name.removeprefix("# "))


def key_table(title):
    section = text("case-keys").partition(f"### {title}\n")[2].partition("\n#")[0]
    return {
        key: rest
        for key, *rest in re.findall(r"^\| `(\w+)`( ~)? \| (.*?) \| (.*) \|$", section, re.MULTILINE)
    }


@pytest.mark.parametrize("section", [part for part in PARTS if part != "governors"])
def test_the_key_reference_is_the_schema(section):
    model = PARTS[section]
    is_fleet = issubclass(model, Resource)
    documented = (
        key_table("Any resource") | key_table(f"`{section}` only") if is_fleet else key_table(f"`{section}`")
    )
    assert list(documented) == list(model.model_fields)
    for key, kind in kinds(model).items():
        (varies, default, meaning), field = documented[key], model.model_fields[key]
        assert bool(varies) == kind.series
        assert meaning.startswith(kind.description[:-1])
        if field.default not in (None, ()):
            assert default.strip("`") == (
                "required" if field.is_required() else str(field.default).lower().removesuffix(".0")
            )


def test_the_keys_of_a_table():
    page = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| `(\w+)` \| (both|a fleet|a series) \|", page, re.MULTILINE)
    assert {key for key, scope in documented if scope != "a series"} == FLEET_TABLE_KEYS.keys()
    assert {key for key, scope in documented if scope != "a fleet"} == SERIES_TABLE_KEYS.keys()


def test_the_top_level_keys():
    assert key_table("Top level").keys() == set(TOP_LEVEL)


def test_every_column_and_flag_is_documented():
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
    contents = Contents().having(network=True, rules=True, zenith_limit_hz=True, max_nonsynchronous_pct=True)
    names = (name for table in (*contents.tables, "technologies") for name in contents.columns(table))
    assert [name for name in names if f"`{name}`" not in text("results")] == []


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
