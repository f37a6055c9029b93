"""Names for a case's entries. PyPSA keeps each component's names apart, and a case does not."""

from collections.abc import Iterable

from sced_cli.case.fields import bus_name
from sced_cli.importers.pypsa_network.parts import Part
from sced_cli.published.columns import FLOOR, LOAD


def unique_names(parts: Iterable[Part]) -> dict[Part, str]:
    """Keep each name where it is free, and else add the component, as in `north (StorageUnit)`."""
    names = {}
    taken = {"", FLOOR, LOAD}
    clashing = []
    for part in parts:
        name = part.name.strip()
        name = bus_name(name) if part.component == "Bus" else name
        if name in taken:
            clashing.append(part)
        else:
            taken.add(name)
            names[part] = name
    for part in clashing:
        name = part.name
        while part not in names:
            name = f"{name.strip()} ({part.component})".strip()
            if name not in taken:
                taken.add(name)
                names[part] = name
    return names
