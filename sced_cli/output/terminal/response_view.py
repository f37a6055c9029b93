"""What each resource or governor got for a MW of response, under `security: simulated`."""

from sced_cli.output.overview import Overview
from sced_cli.output.response_prices import ABOUT_THE_RAMP_PRICE, by_governor, by_resource, response_table
from sced_cli.output.terminal.screen import Screen

# Without `--all`, more resources than this go by their governors, as they do in any horizon.
_MOST_ROWS = 12


def show_response_prices(screen: Screen, overview: Overview) -> None:
    if not overview.case.system.is_simulated:
        return
    heading = "Response of"
    groups = by_resource(overview)
    if not overview.everything and (overview.count > 1 or len(groups) > _MOST_ROWS):
        heading = "Governor"
        groups = by_governor(overview, _MOST_ROWS)
    if groups:
        screen.table(*response_table(overview, groups, heading))
        screen.say(ABOUT_THE_RAMP_PRICE)
