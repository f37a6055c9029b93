"""What a diagnosis says of `--guide`, and of the cycles that a guide closes."""

from sced_cli.case.schema import Case


def could_be_guided(case: Case) -> bool:
    """Say whether a run in windows lacks a guide that it could have. A held dispatch can have none."""
    return case.guide is None and not case.held


def cycle_in_words(case: Case, k: int) -> str | None:
    """Say what a guided cyclic store must end with, which its windows see as a `soc_final_min_mwh`."""
    store = case.resources[k]
    plan = case.guide.stores.get(store.name) if case.guide else None
    if plan is None or not plan.closes:
        return None
    return f"soc_cyclic asks it to end the case with the {store.soc_final_min_mwh:.6g} MWh that it began with"
