"""The names of the settlement's rows for links and separations, known before a solve."""

from collections.abc import Container, Iterable, Sequence

from sced_cli.case.arrays.area_map import AreaMap
from sced_cli.case.arrays.topology import topology_of
from sced_cli.case.copies import names_of
from sced_cli.case.facts import is_nonzero
from sced_cli.case.schema import Case


def lines_by_row(
    area_map: AreaMap, line_names: Sequence[str], with_an_offer: Iterable[int], resources: Container[str]
) -> dict[str, list[int]]:
    """Give the lines of each row: those of a link between islands, or any other DC line `with_an_offer`.

    A row has its link's name, unless a resource has that name too.
    """
    links = {link.name: link.lines.tolist() for link in area_map.links}
    in_a_link = {line for lines in links.values() for line in lines}
    links |= {line_names[line]: [line] for line in with_an_offer if line not in in_a_link}
    return {f"(link {name})" if name in resources else name: lines for name, lines in links.items()}


def link_row_names(case: Case, *, at_any_point: bool = False) -> list[str]:
    """`at_any_point` adds the rows that a sweep could bring, by giving an offer or a separation."""
    if not case.buses:
        return []
    area_map = AreaMap(case, topology_of(case))
    line_names = [line.name for line in case.lines]
    with_an_offer = (
        at for at in area_map.link_lines.tolist() if at_any_point or is_nonzero(case.lines[at].flow_offer)
    )
    resources = {name for entry in case.resources for name in names_of(entry)}
    separating = {piece.separating for piece in area_map.pieces}
    separations = [area.name for at, area in enumerate(case.areas) if at_any_point or at in separating]
    return [
        *lines_by_row(area_map, line_names, with_an_offer, resources),
        *(f"(separation of {area})" for area in separations),
    ]
