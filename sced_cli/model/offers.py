"""Energy offers. Output is the sum of its blocks, which fill in order because offers never fall."""

from itertools import pairwise

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.program import Program, Variables
from sced_cli.model.pulp_versions import Expression, sum_of


class Output:
    """One resource's `p[t]`, summed only when a row asks for it: in a large fleet most are in none."""

    def __init__(self, blocks: Variables, start: int, stop: int) -> None:
        self._blocks = blocks[start:stop]

    def __getitem__(self, t: int) -> Expression:
        return sum_of([block[t] for block in self._blocks if type(block[t]) is not float])


def block_range(x: Inputs) -> tuple[Array, Array]:
    """Each block's share of the way from 0 to p_min, and from 0 to p_max."""
    blocks = x.blocks
    origin = np.clip(0, blocks.start, blocks.end)
    low, high = (np.clip(p[:, blocks.owner], blocks.start, blocks.end) - origin for p in (x.p_min, x.p_max))
    return low, high


def add_blocks(lp: Program, x: Inputs) -> tuple[Variables, list[Output]]:
    """p = Σ blocks, at a cost of Σ offer·block; their bounds make p_min ≤ p ≤ p_max."""
    owner, first = x.blocks.owner, x.blocks.first
    low, high = block_range(x)
    spans = list(pairwise([*first.tolist(), len(owner)]))
    names = [
        name if stop - start == 1 else f"{name} block {number + 1}"
        for name, (start, stop) in zip(x.names, spans, strict=True)
        for number in range(stop - start)
    ]
    blocks = lp.add_variables(
        "energy",
        x.available[:, owner] & ((low != 0) | (high != 0)),
        lower=np.where(x.committable[:, owner], 0, low),
        upper=high,
        cost=x.hours * x.blocks.offer,
        owners=names,
        waiting=lp.waiting.blocks,
    )
    return blocks, [Output(blocks, start, stop) for start, stop in spans]
