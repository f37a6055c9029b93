"""The prices of a held dispatch. A dual that is no price becomes 0, so that it reaches no payment."""

from collections.abc import Mapping

from sced_cli.base.arrays import Array
from sced_cli.case.held import HeldDispatch
from sced_cli.result.solution import CoverPrices, NetworkPrices, Prices
from sced_cli.solve.prices.self_schedule import Credits


def of_services_alone(held: HeldDispatch, prices: Prices, side: Credits) -> tuple[Prices, Credits]:
    """Keep only the prices of services, in the intervals in which there are enough of them."""
    is_priced = ~held.is_exhausted[0, 0]

    def kept(by_name: Mapping[str, Array]) -> dict[str, Array]:
        return {name: price * is_priced for name, price in by_name.items()}

    network = prices.network
    cover = {
        direction: CoverPrices(own.output * is_priced, own.online * is_priced, kept(own.services))
        for direction, own in prices.cover.items()
    }
    prices = prices._replace(
        energy=0 * prices.energy,
        services=kept(prices.services),
        damping=prices.damping * is_priced,
        base=kept(prices.base),
        loss=kept(prices.loss),
        own_services=kept(prices.own_services),
        rules=kept(prices.rules),
        network=NetworkPrices(0 * network.buses, 0 * network.lines, kept(network.help)) if network else None,
        required=prices.required * is_priced,
        cover=cover,
        unit_inertia=kept(prices.unit_inertia),
    )
    return prices, kept(side)
