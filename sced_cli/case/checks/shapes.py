"""The shapes in which a check says what it has found. Each has the cause, in words."""

from typing import NamedTuple

# This gives the steps to a value within one part of a case, such as ("energy_blocks", 2, "offer").
ValueFault = tuple[tuple[str | int, ...], str]
# This gives a key of one part.
KeyFault = tuple[str, str]
# This gives a part of the whole case, such as `lines.A1`, and its key.
PartFault = tuple[str, str, str]


class Mistake(NamedTuple):
    """A key whose value is valid, but probably not meant."""

    key: str
    cause: str
    # Another key of the same part, beside which this one looks wrong.
    beside: str | None = None
    # Whether writing out a key, even at its default value, settles the matter.
    is_omission: bool = False
