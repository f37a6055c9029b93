import re
from pathlib import Path

import click

from sced_cli.base.errors import CaseError, quoted
from sced_cli.cli import common
from sced_cli.files.writing.atomic import write_atomically
from sced_cli.output.messages import tell, warn


def _examples() -> dict[str, Path]:
    """A wheel carries the checkout's `cases/` inside the package."""
    package = Path(__file__).parents[2]
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "cases"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _bases_of(example: Path) -> list[Path]:
    named = re.search(r"^base: (\S+)", example.read_text(encoding="utf-8"), re.MULTILINE)
    if named is None:
        return []
    base = example.with_name(named[1])
    return [base, *_bases_of(base)]


@click.command("init", short_help="Write a commented example case.")
@click.argument("example", default="island")
@click.option("--out", type=common.PATH, metavar="FILE", help="Where to write it [EXAMPLE.yaml].")
@click.option("--list", "listing", is_flag=True, help="List the examples.")
def command(example: str, out: Path | None, listing: bool) -> None:
    """Write a commented EXAMPLE to start from (default: island). Never replaces a file.

    A variant comes with the case that is its base.

    \b
    Examples:
      sced init --list
      sced init shortage --out my-case.yaml
    """
    examples = _examples()
    if listing:
        width = max(map(len, examples)) + 2
        for name, path in examples.items():
            title = path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ")
            tell(f"{name:<{width}}{title}", indent=width)
        return
    name = example.removesuffix(".yaml")
    if name not in examples:
        raise CaseError.at("init", f"no example {quoted(example)}; there are {', '.join(examples)}")
    target = out or Path(f"{name}.yaml")
    if target.exists() or target.is_symlink():
        raise CaseError.at(str(target), "already exists; name another file with --out")
    bases = {target.with_name(base.name): base for base in _bases_of(examples[name])}
    if target in bases:
        raise CaseError.at(str(target), "is the name of this example's base; name another file with --out")
    for path, base in bases.items():
        if not (path.exists() or path.is_symlink()):
            write_atomically(path, base.read_bytes())
            tell(f"Wrote {path}, a base of {name}.")
        elif not path.is_file() or path.read_bytes() != base.read_bytes():
            warn([f"{path} is not the base that comes with {name}, but is kept, so results may differ"])
    write_atomically(target, examples[name].read_bytes())
    tell(f"Wrote {target}. Next: sced solve {target}")
