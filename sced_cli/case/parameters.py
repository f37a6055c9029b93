"""Parameter paths such as `system.demand_mw` and `generators.*.pfr_ramp_offer`."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from sced_cli.case.schema import FLEETS, PARTS
from sced_cli.errors import CaseError, quoted, suggestion


class Parameter(NamedTuple):
    section: str
    pattern: str | None
    key: str

    def matches(self, names: Sequence[str], origin: str) -> list[int]:
        """The positions of the resources meant. A resource's exact name is never read as a glob."""
        pattern = self.pattern or ""
        found = [index for index, name in enumerate(names) if name == pattern]
        found = found or [index for index, name in enumerate(names) if fnmatchcase(name, pattern)]
        if not found:
            cause = f"nothing in {self.section} matches {quoted(pattern)}{suggestion(pattern, names)}"
            raise CaseError.at(origin, cause)
        return found


def parse_parameter(path: str, origin: str) -> Parameter:
    section, _, rest = path.strip().partition(".")
    if section not in PARTS:
        paths = [f"system.{key}" for key in PARTS["system"].model_fields]
        hint = suggestion(f"system.{section}", paths) if not rest else suggestion(section, PARTS)
        raise CaseError.at(origin, f"a path starts with one of {', '.join(PARTS)}{hint}")
    pattern, key = None, rest
    if section in FLEETS:
        pattern, _, key = rest.rpartition(".")
        if not pattern:
            raise CaseError.at(origin, f"write {section}.NAME.KEY, or {section}.*.KEY for all of them")
    if key not in PARTS[section].model_fields:
        hint = suggestion(key, PARTS[section].model_fields)
        raise CaseError.at(origin, f"unknown key {quoted(key)} in {section}{hint}")
    return Parameter(section, pattern, key)


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    """`PATH=VALUE` in two. A name may hold `=` itself, so the split follows a known key if it can."""
    # Outside a UTF-8 locale, Python hands an argument's foreign bytes over undecoded.
    text = text.encode(errors="surrogateescape").decode(errors="replace")
    for found in re.finditer(r"\.(\w+)\s*=", text):
        if any(found[1] in part.model_fields for part in PARTS.values()):
            return text[: found.end(1)], text[found.end() :]
    path, equals, value = text.partition("=")
    if not equals:
        raise CaseError.at(f"{flag} {text}", "expected PATH=VALUE")
    return path, value
