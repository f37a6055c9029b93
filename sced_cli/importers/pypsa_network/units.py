"""A generator or a store of the network, as a resource."""

from dataclasses import dataclass, field

from sced_cli.base.arrays import Array
from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.parts import Part


@dataclass(eq=False)
class Unit:
    """The keys hold an array for whatever may vary by interval."""

    part: Part
    bus: str
    keys: Keys
    # The columns of its solved dispatch.
    solved: dict[str, Array]
    is_machine: bool = False
    # Limits on its output that its own keys cannot hold, as the keys of a rule.
    limits: Keys = field(default_factory=dict)

    @property
    def carrier(self) -> str:
        return str(self.part["carrier"]).strip()

    @property
    def has_store(self) -> bool:
        return "soc_max_mwh" in self.keys
