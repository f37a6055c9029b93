"""A cover against the simulation that it stands for."""

import numpy as np
import pytest

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.dynamics.cover.figures import Figure, Questions
from sced_cli.dynamics.cover.probes import Probes
from sced_cli.dynamics.cover.survey import Survey
from sced_cli.dynamics.engine.integrator import integrate
from sced_cli.dynamics.scene import scenes_of
from sced_cli.result.solution import Dispatch
from tests.support import island, load

# These are coal, ccgt, hydro, peaker, battery and wind. The ccgt has little room beyond its award.
# The awards add up to well over the loss, so the deepest point is always the first peak.
OUTPUT = [170.0, 195.0, 80.0, 30.0, 0.0, 120.0]
RAMP = [30.0, 45.0, 0.0, 70.0, 90.0, 0.0]
INERTIA = [60.0, 60.0, 32.0, 24.0, 60.0, 0.0]


def surveyed(output=OUTPUT, ramp=RAMP, inertia=INERTIA):
    data = island()
    for unit, governor in zip(data["generators"], ("steam", "gas", "hydro", "gas"), strict=True):
        unit |= {"governor": governor, "droop_pct": 5}
    case = CaseArrays(load(data))
    output, ramp, inertia = (np.array(one)[None, :, None] for one in (output, ramp, inertia))
    none = np.zeros((1, 1, 1))
    services = {"inertia": inertia, "pfr_ramp": ramp, "pfr_droop": ramp}
    dispatch = Dispatch(np.ones(case.shape, bool), output, services, none, none, {"fall": none})
    (scene,) = scenes_of(case, dispatch, held_to_awards=True)
    return Survey(scene, dispatch, Probes(case, case.fall))


def largest_loss(survey):
    """Find the loss of coal that just reaches the nadir limit, from a fine ladder of simulations."""
    losses = np.linspace(100, 220, 241)
    lineup = survey.scene.lineup(np.zeros(len(losses), int))
    depths = integrate(lineup._replace(upsets=lineup.upsets._replace(loss=losses))).furthest
    return np.interp(0.8, depths, losses)


@pytest.fixture(scope="module")
def cover():
    ((_, _, found),) = surveyed().covers(Questions(np.array([Figure.DEPTH]), np.array([0])))
    return found


@pytest.mark.parametrize(
    ("key", "unit", "change"),
    [("ramp", 4, 0), ("ramp", 4, -10), ("ramp", 3, -15), ("inertia", 4, -20), ("output", 1, 10)],
)
def test_a_cover_follows_the_largest_loss_as_the_dispatch_changes(cover, key, unit, change):
    dispatch = {"output": list(OUTPUT), "ramp": list(RAMP), "inertia": list(INERTIA)}
    dispatch[key][unit] += change
    survey = surveyed(**dispatch)
    assert cover.at(survey.supply(0)) == pytest.approx(largest_loss(survey), rel=0.005)


def test_a_plane_is_nowhere_below_its_cover_even_from_a_corner(cover):
    rng = np.random.default_rng(0)
    usual = surveyed().supply(0)

    def drawn():
        online = rng.choice([0, 0.5, 1], 6)
        ramp = online * RAMP * rng.choice([0, 0.5, 1], 6)
        output = online * np.array([300, 250, 200, 150, 150, 120]) - ramp * rng.choice([1, 2], 6)
        output[4] -= INERTIA[4] * online[4]
        services = {"inertia": online * INERTIA, "pfr_ramp": ramp}
        left = {name: amount[1:].sum() for name, amount in services.items()}
        return usual._replace(online=online, output=output, services=services, left=left)

    supplies = [drawn() for _ in range(30)]
    for plane in map(cover.plane, supplies):
        assert all(plane.at(supply) >= cover.at(supply) - 0.01 for supply in supplies)
