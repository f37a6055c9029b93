"""Each limit refuses in a process whose memory is capped."""

import resource
from pathlib import Path

import pytest

from sced_cli.base import limits
from tests.support import plain, sced, sced_process, unit, write


def alias_bomb():
    levels = [f"x-{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return write("\n".join(["x-0: &a0 [1]", *levels]))


def huge_file():
    with Path("case.yaml").open("wb") as file:
        file.truncate(4 * 2**30)
    return "case.yaml"


def long_chain():
    for link in range(40):
        write({"base": f"{link + 1}.yaml"}, f"{link}.yaml")
    return "0.yaml"


def many_resources():
    write("name,p_max_mw\n" + "".join(f"u{number},1\n" for number in range(100_001)), "fleet.csv")
    return write(plain(1) | {"generators": {"file": "fleet.csv"}})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (alias_bomb, "5,000,000 values"),
        (lambda: write("a: " + "[" * 200_000), "nesting is deeper than the limit of 32"),
        (huge_file, "64 MB"),
        (long_chain, "nesting limit of 32"),
        (many_resources, "100,000 resources"),
        (
            lambda: write(plain([1] * 2001, [unit(f"u{n}", 1) for n in range(1000)])),
            "use --window 2000 or less",
        ),
    ],
)
def test_limit(make, message):
    run = sced_process(
        "solve", make(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    )
    assert run.returncode == 2
    assert message in run.stderr


def test_validate_knows_the_limits_on_size(monkeypatch):
    run = sced("validate", write(plain(5, [unit("a", 1e9, committable=True)])))
    assert (run.exit_code, "generators.a.p_max_mw: 1e+09 is too large" in run.stderr) == (2, True)
    monkeypatch.setattr(limits, "RESOURCE_INTERVALS", 2)
    run = sced("validate", write(plain([5, 5, 5], [unit("a", 9)])))
    assert (run.exit_code, "use --window 2 or less" in run.stderr) == (0, True)
