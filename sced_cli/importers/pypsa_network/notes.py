"""What the import says that it assumed and dropped."""

from sced_cli.base.errors import listing
from sced_cli.importers.draft import Draft
from sced_cli.importers.pypsa_network.carriers import CarrierTable
from sced_cli.importers.pypsa_network.reading import Source


def note_source(draft: Draft, source: Source, *, take_p_nom: bool) -> None:
    span = source.span
    has_stores = source.parts["StorageUnit"] or source.parts["Store"]
    if source.is_extendable:
        size = "its size before optimisation" if take_p_nom else "its optimised size"
        draft.assumed.append(f"Each extendable part has {size}.")
        draft.dropped.append("Capital costs, which PyPSA's objective includes for extendable parts.")
    if span.start is None:
        draft.assumed.append(
            f"An interval lasts {span.hours:g} h, which is the snapshots' weighting. They are not times that "
            "lie so far apart, so the results have no times."
        )
    if has_stores and span.store_scale != 1:
        draft.assumed.append(
            f"A snapshot counts {span.hours:g} h for costs, but {span.store_hours:g} h for stores. To match, "
            f"every figure of stored energy is {span.store_scale:g} times PyPSA's."
        )
    if has_stores:
        draft.assumed.append(
            "No store charges and discharges at once. Where PyPSA's would, the case is dearer."
        )
    if source.inactive:
        draft.dropped.append(f"What is not active: {listing(source.inactive)}.")
    draft.dropped.append(
        "Voltages, reactive power and the losses of lines, and any constraint that a script adds to PyPSA's "
        "model, since a saved network does not hold it."
    )


def note_carriers(draft: Draft, table: CarrierTable) -> None:
    draft.assumed += [
        f"Each carrier's kind, inertia, governor, least output and unit size are those in {table.path.name}. "
        "They are typical figures, and not the network's. Edit that table and import again to change them.",
        "A machine that PyPSA does not commit is a fleet of like units. Only the share of it that is online "
        "gives inertia and response, and that share has the least output.",
    ]
    if table.unlisted:
        draft.warnings.append(
            f"{table.path}: has no row for {listing(table.unlisted)}, so the usual figures hold"
        )
