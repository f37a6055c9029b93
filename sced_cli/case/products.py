"""A case's products and reserves: the keys that each gives every resource, and the names that it may have."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

from pydantic import create_model

from sced_cli.base.errors import quoted
from sced_cli.case.checks.shapes import PartFault
from sced_cli.case.fields import Kind, Section, Series, number
from sced_cli.case.schema import FLEETS, PARTS
from sced_cli.case.services import Offered
from sced_cli.published.columns import AREAS, TABLES, Contents
from sced_cli.published.register import RESPONSE_PRICES

NAME = r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*"
KEYS = {
    "max_mw": number("Cap on the product or reserve.", least=0, series=True),
    "offer": number("Price of the product or reserve, per MW·h.", series=True),
}
RESERVE_KEYS = KEYS | {
    "offline_max_mw": number("Cap on the reserve while the unit is off.", least=0, series=True)
}
_ENDINGS = {
    "products": (*KEYS, "mw", "price", "payment"),
    "reserves": (*RESERVE_KEYS, "mw", "price", "payment", "required_mw", "short_mw"),
}
# A service has no price in the dispatch, so one that is named `response` does not collide with these.
_ONLY_IN_THE_DISPATCH = frozenset(RESPONSE_PRICES.values())
# Stored cases may have reserves with these columns, which collide only where a case has such a column too.
_OPEN_TO_RESERVES = frozenset({"inflow_mw", "spill_mw", "unit_mw"})
_LONGEST_NAME = 30
_RESERVED_KEYS = (
    "demand_mw", "min_contingency_mw", "p_max_mw", "p_min_mw", "initial_mw", "governor_max_mw",
    "pfr_ramp_max_mw", "pfr_droop_max_mw", "energy_offer", "inertia_offer", "pfr_ramp_offer",
    "pfr_droop_offer",
)  # fmt: skip
# A fleet's table would read such a name as a column of energy blocks.
_BLOCK = re.compile(r"(energy|blocks?|energyblocks?)\d+")


@cache
def parts_with(offered: Offered) -> dict[str, type[Section]]:
    """Give the models of a case's parts, with the keys of these services on both fleets and on the lines."""
    parts = PARTS | {fleet: _extended(fleet, offered, offered) for fleet in FLEETS if any(offered)}
    if offered.products:
        parts["lines"] = _extended("lines", offered, Offered(offered.products))
    return parts


def keys_of(offered: Offered) -> dict[str, Kind]:
    """Give the keys that these products and reserves add to every resource."""
    of_products = {f"{name}_{end}": kind for name in offered.products for end, kind in KEYS.items()}
    of_reserves = {f"{name}_{end}": kind for name in offered.reserves for end, kind in RESERVE_KEYS.items()}
    return of_products | of_reserves


def _extended(part: str, offered: Offered, own: Offered) -> type[Section]:
    """Add the keys of the part's `own` services, among all that the case has `offered`."""
    keys: dict[str, Any] = {key: (Annotated[Series, kind], 0.0) for key, kind in keys_of(own).items()}
    model: Any = create_model(PARTS[part].__name__, __base__=PARTS[part], **keys)
    # A sweep's workers cannot import this class, so they are told how to make it.
    model.__reduce__ = lambda entry: (_blank, (part, offered), entry.__getstate__())
    return model  # type: ignore[no-any-return]


def _blank(part: str, offered: Offered) -> Section:
    return object.__new__(parts_with(offered)[part])


def name_faults(offered: Offered) -> Iterator[tuple[str, str, str | None]]:
    """Give each service's list and name, with the reason why it cannot have that name, or None."""
    taken = _built_in_words() if any(offered) else {}
    for section, names in offered._asdict().items():
        if section == "reserves" and names:
            taken = _words_closed_to_reserves() | taken
        for name in names:
            own = _words_of(name, section)
            fault = _name_fault(name, own, taken)
            yield section, name, fault
            if not fault:
                taken |= {_letters(word): f"{word}, of the {section[:-1]} {name}" for word in own}


def _name_fault(name: str, words: list[str], taken: dict[str, str]) -> str | None:
    if not re.fullmatch(NAME, name) or len(name) > _LONGEST_NAME:
        allowed = f"at most {_LONGEST_NAME} letters, digits and single underscores, with a letter first"
        return f"{quoted(name)} cannot begin a key: use {allowed}, as in fast_1"
    if clash := next((word for word in words if _letters(word) in taken), None):
        return f"{clash} would collide with {taken[_letters(clash)]}; choose another name"
    if _BLOCK.fullmatch(_letters(name)):
        return f"{name}_offer would collide with a table's column of energy blocks; choose another name"
    return None


def product_clashes(contents: Contents) -> Iterator[PartFault]:
    """A product or a reserve gives way only in a case whose own keys bring a column of the same name."""
    others = contents._replace(products=(), reserves=())
    tables = (*TABLES, AREAS) if AREAS in contents.tables else TABLES
    for section, names in (("products", contents.products), ("reserves", contents.reserves)):
        for name in names:
            words = [word for word in _words_of(name, section) if word not in _ONLY_IN_THE_DISPATCH]
            taken = (word for word in words if any(word in others.columns(table) for table in tables))
            if word := next(taken, None):
                cause = f"{word} would collide with a result column of this case; choose another name"
                yield f"{section}.{name}", "name", cause


def _words_of(name: str, section: str) -> list[str]:
    return [f"{name}_{ending}" for ending in _ENDINGS[section]]


def _words_closed_to_reserves() -> dict[str, str]:
    """A reserve may not be named like any column or key, even one that its own case lacks."""
    words = {word: f"the result column {word}" for table in TABLES for word in Contents().all_columns(table)}
    words = {word: what for word, what in words.items() if word not in _ONLY_IN_THE_DISPATCH}
    words |= {word: f"the key {word}" for fleet in FLEETS.values() for word in fleet.model_fields}
    words = {word: what for word, what in words.items() if word not in _OPEN_TO_RESERVES}
    return {_letters(word): what for word, what in (words | {"flow_mw": "a line's flow_mw"}).items()}


def _built_in_words() -> dict[str, str]:
    """Give the words that no service may take: the columns of every case, and the reserved keys."""
    words = {word: f"the result column {word}" for table in TABLES for word in Contents().columns(table)}
    words |= {word: f"the key {word}" for word in _RESERVED_KEYS}
    return {_letters(word): what for word, what in words.items()}


def _letters(word: str) -> str:
    """Reduce a word to its letters and digits, by which alone tables tell headers apart."""
    return word.replace("_", "").casefold()
