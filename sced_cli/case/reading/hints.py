"""What to tell a user who has typed a key that does not exist."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from sced_cli.base.errors import suggestion
from sced_cli.case.products import NAME

_IN_GIGA = re.compile(r"(.*inertia.*?)_?(?:gva|gw)_?s", re.IGNORECASE)
_OF_A_PRODUCT = re.compile(rf"({NAME})(_max_mw|_offer)")
_GIGA_TO_MEGA = "in MW·s: 1 GVA·s is 1,000 MW·s"


def key_hint(key: str, keys: Collection[str]) -> str:
    """The end of the message, or nothing. `keys` are those that the place does take."""
    if _IN_GIGA.fullmatch(key):
        if "inertia_mws" in keys:
            return f"; give inertia_mws, which is {_GIGA_TO_MEGA}"
        if "inertia_max_h_s" in keys:
            return "; give inertia_max_h_s, which is the cap in MW·s divided by rating_mva"
        if "background_inertia_mws" in keys:
            return f"; give background_inertia_mws or each generator's inertia_mws, {_GIGA_TO_MEGA}"
    product = _OF_A_PRODUCT.fullmatch(key) if "energy_offer" in keys else None
    if product and not get_close_matches(key.casefold(), [known.casefold() for known in keys], 1, 0.88):
        # Their endings alone would make any two such keys look alike.
        name, ending = product.groups()
        names = [known.removesuffix(ending) for known in keys if known.endswith(ending)]
        like = [close + ending for close in get_close_matches(name, names, cutoff=0.5)]
        return f"; `products` lists no product named {name}{suggestion(key, like)}"
    return suggestion(key, keys)
