"""Energy offers. Output is the sum of its blocks, which fill in order because offers never fall."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.families import Parts
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable


def block_range(case: CaseArrays) -> tuple[Array, Array]:
    """Each block's share of the way from 0 to p_min, and from 0 to p_max."""
    blocks = case.fleet.blocks
    origin = np.clip(0, blocks.start, blocks.end)
    low, high = (
        np.clip(p[:, blocks.owner], blocks.start, blocks.end) - origin
        for p in (case.fleet.p_min, case.fleet.p_max)
    )
    return low, high


def block_names(case: CaseArrays) -> Parts:
    counts = zip(case.names, np.bincount(case.fleet.blocks.owner).tolist(), strict=True)
    names = (name if count == 1 else f"{name} block {n + 1}" for name, count in counts for n in range(count))
    return Parts(names, case.fleet.blocks.owner)


def add_blocks(lp: Program, case: CaseArrays) -> Variable:
    """Add the blocks, at a cost of Σ offer·block. Their bounds make p_min ≤ p ≤ p_max."""
    owner = case.fleet.blocks.owner
    low, high = block_range(case)
    where = case.fleet.available[:, owner] & ((low != 0) | (high != 0))
    low = np.where(case.fleet.committable[:, owner], np.minimum(low, 0), low)
    cost = case.horizon.weight * case.fleet.blocks.offer
    return lp.add_variables("energy", where, lower=low, upper=high, cost=cost, owners=block_names(case))
