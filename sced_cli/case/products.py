"""A case's response products: the keys that each gives every resource, and the names that it may have."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated, Any

from pydantic import create_model

from sced_cli.base.errors import quoted
from sced_cli.case.fields import Section, number
from sced_cli.case.schema import FLEETS, PARTS, Series
from sced_cli.published.columns import TABLES, Contents

NAME = r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*"
KEYS = {
    "max_mw": number("Cap on the response product.", least=0, series=True),
    "offer": number("Price of the response product, per MW·h.", series=True),
}
_LONGEST_NAME = 30
_RESERVED_KEYS = (
    "demand_mw", "min_contingency_mw", "p_max_mw", "p_min_mw", "initial_mw", "governor_max_mw",
    "pfr_ramp_max_mw", "pfr_droop_max_mw", "energy_offer", "inertia_offer", "pfr_ramp_offer",
    "pfr_droop_offer",
)  # fmt: skip
# What a fleet's table would read as a column of energy blocks.
_BLOCK = re.compile(r"(energy|blocks?|energyblocks?)\d+")


@cache
def parts_with(products: tuple[str, ...]) -> dict[str, type[Section]]:
    """`PARTS`, with the keys of these products on both fleets."""
    return PARTS | {fleet: _extended(fleet, products) for fleet in FLEETS if products}


def _extended(fleet: str, products: tuple[str, ...]) -> type[Section]:
    types = {ending: (Annotated[Series, kind], 0.0) for ending, kind in KEYS.items()}
    keys: dict[str, Any] = {f"{name}_{ending}": types[ending] for name in products for ending in types}
    model: Any = create_model(FLEETS[fleet].__name__, __base__=FLEETS[fleet], **keys)
    # A sweep's workers cannot import this class, so they are told how to make it.
    model.__reduce__ = lambda resource: (_blank, (fleet, products), resource.__getstate__())
    return model  # type: ignore[no-any-return]


def _blank(fleet: str, products: tuple[str, ...]) -> Section:
    return object.__new__(parts_with(products)[fleet])


def name_faults(names: Iterable[str]) -> Iterator[str | None]:
    """For each name, why a product cannot have it, or None."""
    taken: dict[str, str] = {}
    for name in names:
        taken = taken or _built_in_words()
        own = _words_of(name)
        clash = next((word for word in own if _letters(word) in taken), None)
        if not re.fullmatch(NAME, name) or len(name) > _LONGEST_NAME:
            allowed = f"at most {_LONGEST_NAME} letters, digits and single underscores, with a letter first"
            yield f"{quoted(name)} cannot begin a key: use {allowed}, as in fast_1"
        elif clash:
            yield f"{clash} would collide with {taken[_letters(clash)]}; choose another name"
        elif _BLOCK.fullmatch(_letters(name)):
            yield f"{name}_offer would collide with a table's column of energy blocks; choose another name"
        else:
            taken |= {_letters(word): f"{word}, of the product {name}" for word in own}
            yield None


def product_clashes(contents: Contents) -> Iterator[tuple[str, str, str]]:
    """A product gives way only in a case whose own keys bring a column of the same name."""
    others = contents._replace(products=())
    for name in contents.products:
        taken = (word for word in _words_of(name) if any(word in others.columns(table) for table in TABLES))
        if word := next(taken, None):
            cause = f"{word} would collide with a result column of this case; choose another name"
            yield f"products.{name}", "name", cause


def _words_of(name: str) -> list[str]:
    return [f"{name}_{ending}" for ending in (*KEYS, "mw", "price", "payment")]


def _built_in_words() -> dict[str, str]:
    """Those of release 1.6.0, and never more: a name that a case could use then stays open to it."""
    released = (word for table in TABLES for word in Contents().columns(table, "1.6.0"))
    words = {word: f"the result column {word}" for word in released}
    words |= {word: f"the key {word}" for word in _RESERVED_KEYS}
    return {_letters(word): what for word, what in words.items()}


def _letters(word: str) -> str:
    """Tables tell headers apart by these alone."""
    return word.replace("_", "").casefold()
