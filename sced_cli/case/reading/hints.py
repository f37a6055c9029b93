"""What to tell a user who has typed a key that does not exist."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from sced_cli.base.errors import suggestion
from sced_cli.case.products import NAME

_IN_GIGA = re.compile(r"(.*inertia.*?)_?(?:gva|gw)_?s", re.IGNORECASE)
_OF_A_PRODUCT = re.compile(rf"({NAME})(_max_mw|_offer)")
_LEAST = re.compile(r"min|least|floor", re.IGNORECASE)
_GIGA_TO_MEGA = "in MW·s: 1 GVA·s is 1,000 MW·s"


def key_hint(key: str, keys: Collection[str]) -> str:
    """The end of the message, or nothing. `keys` are those that the place does take."""
    if _IN_GIGA.fullmatch(key):
        if "inertia_mws" in keys:
            return f"; give inertia_mws, which is {_GIGA_TO_MEGA}"
        if "inertia_max_h_s" in keys:
            return "; give inertia_max_h_s, which is the cap in MW·s divided by rating_mva"
        if "min_inertia_mws" in keys and _LEAST.search(key):
            return f"; give min_inertia_mws, which is {_GIGA_TO_MEGA}"
        if "background_inertia_mws" in keys:
            return f"; give background_inertia_mws or each generator's inertia_mws, {_GIGA_TO_MEGA}"
    if "min_inertia_mws" in keys and "inertia" in key.casefold() and _LEAST.search(key):
        return "; did you mean min_inertia_mws?"
    if "max_nonsynchronous_pct" in keys and "snsp" in key.casefold():
        return "; did you mean max_nonsynchronous_pct?"
    product = _OF_A_PRODUCT.fullmatch(key) if "energy_offer" in keys else None
    if product and not get_close_matches(key.casefold(), [known.casefold() for known in keys], 1, 0.88):
        # Their endings alone would make any two such keys look alike.
        name, ending = product.groups()
        if (plain := name.removesuffix("_offline")) != name:
            return f"; `reserves` lists no reserve named {plain}{suggestion(key, keys)}"
        names = [known.removesuffix(ending) for known in keys if known.endswith(ending)]
        like = [close + ending for close in get_close_matches(name, names, cutoff=0.5)]
        return f"; `products` lists no product named {name}, nor `reserves` a reserve{suggestion(key, like)}"
    return suggestion(key, keys)
