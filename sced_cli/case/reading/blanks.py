"""A key that YAML leaves without a value is a gap in the data, and must not fall to its default."""

from sced_cli.case.fields import Section
from sced_cli.case.schema import ALTERNATIVES, INERTIA_CAP_KEYS, INERTIA_KEYS
from sced_cli.files.document import Node, RowNode

# An empty one of these can only mean that there is none.
_MAY_BE_EMPTY = frozenset(
    {
        "technology",
        "tags",
        "trip_group",
        "stage",
        "governor",
        "bus",
        "area",
        "start",
        "as_meant",
        "gap",
        "time_limit_s",
    }
)
_NEVER_UNKNOWN = frozenset({"energy_blocks", *INERTIA_KEYS, *INERTIA_CAP_KEYS, "background_inertia_mws"})


def mark_blanks(node: Node, model: type[Section], *, has_base: bool) -> None:
    """Put an error in place of each missing value. A later file or an override may still fill it.

    `null` restores a default. But for an offer or an inertia with no base to lift it from, it is how a
    program writes a value that it does not know.
    """
    if isinstance(node, RowNode):
        return
    for key in [key for key, value in node.items() if value is None]:
        field = model.model_fields.get(key)
        if field is None or field.is_required() or key in _MAY_BE_EMPTY:
            continue
        if any(node.get(other) is not None for other in ALTERNATIVES.get(key, ())):
            continue
        is_figure = key in _NEVER_UNKNOWN or key.endswith("_offer")
        if is_figure and (key in node.empty_keys or not has_base):
            remedy = "leave the key out" if key == "energy_blocks" else "write 0 if there is none"
            node[key] = ValueError(f"has no value; give one, or {remedy}")
        elif key in node.empty_keys:
            node[key] = ValueError("has no value; give one, or write null for the default")
