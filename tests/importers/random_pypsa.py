"""Seeded PyPSA networks that draw every attribute which the importer takes.

Each bus can shed load and dump power, so every network is feasible, and no store gains by burning energy.
"""

import numpy as np
import pandas as pd

COUNT = 6
ODD_NAMES = ["gas", "a, b", "=1+1", "#2", "Total", "süd*", "007", "Gas", 'say "x"', "time", "1.0"]
# In a folder of CSV files, PyPSA itself reads a column of such names as numbers.
NAMES_FOR_CSV = [name for name in ODD_NAMES if name not in ("007", "1.0")]


class Draw:
    def __init__(self, network, seed, names=ODD_NAMES):
        self.odd_names = names
        self.n = network
        self.rng = np.random.default_rng(seed)
        # HiGHS takes binaries or quadratic costs, but not both.
        self.is_quadratic = seed % 4 == 3
        self.names = {}

    def chance(self, share=0.5):
        return bool(self.rng.random() < share)

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)

    def whole(self, most):
        return int(self.rng.integers(most + 1))

    def series(self, low, high):
        return pd.Series(self.rng.uniform(low, high, COUNT).round(3), self.n.snapshots)

    def either(self, low, high):
        return self.series(low, high) if self.chance() else self.number(low, high)

    def sometimes(self, low, high):
        return self.series(low, high).where(self.rng.random(COUNT) < 0.3)

    def some(self, share=0.5, **attributes):
        return {key: value for key, value in attributes.items() if self.chance(share)}

    def add(self, component, **attributes):
        """Each component draws from the same names, so they collide across components."""
        if component not in self.names:
            self.names[component] = [f"unit {k}" for k in range(40)] + list(
                self.rng.permutation(self.odd_names)
            )
        name = str(self.names[component].pop())
        self.n.add(component, name, **attributes)
        return name

    def bus(self):
        return str(self.rng.choice(self.buses))

    def network(self):
        n = self.n
        hours = float(self.rng.choice([0.5, 1, 3]))
        n.set_snapshots(pd.date_range("2030-01-01", periods=COUNT, freq=pd.Timedelta(hours=hours)))
        for column in n.snapshot_weightings:
            n.snapshot_weightings[column] = hours
        for column in self.some(0.3, objective=1, stores=1, generators=1):
            n.snapshot_weightings[column] = 2.0
        n.add("Carrier", ["gas", "coal", "wind"], co2_emissions=[0.2, 0.35, 0])
        self.grid()
        # HiGHS regularises a quadratic program, which moves its optimum where a variable is in kW.
        sign = 1 if self.is_quadratic else 1e-3
        for bus in self.buses:
            self.add("Load", bus=bus, p_set=self.series(20, 120))
            self.add(
                "Generator", bus=bus, p_nom=1e3 / sign, sign=sign, marginal_cost=500 * sign, carrier="load"
            )
            dump = {"sign": -1} if self.chance() else {"p_min_pu": -1, "p_max_pu": 0}
            self.add("Generator", bus=bus, p_nom=2000, carrier="export", **dump)
        self.add("Load", bus=self.bus(), p_set=self.either(0, 20), sign=1)
        self.add("Load", bus=self.bus(), p_set=500, active=False)
        self.add("Generator", bus=self.bus(), p_nom=500, active=False)
        self.add("ShuntImpedance", bus=self.bus(), g=0.001)
        for _ in range(3):
            self.generator()
            self.thermal()
        for _ in range(2):
            self.storage_unit()
            self.store()
        n.add("GlobalConstraint", "co2", sense="<=", constant=self.number(400, 900) * self.budget_hours)
        if self.chance():
            limit = {"sense": str(self.rng.choice(["<=", ">=", "=="])), "constant": 100 * self.budget_hours}
            self.add("Generator", bus=self.bus(), p_nom=60, marginal_cost=45, carrier="oil")
            n.add("GlobalConstraint", "oil", type="operational_limit", carrier_attribute="oil", **limit)
        return n

    @property
    def budget_hours(self):
        return self.n.snapshot_weightings["generators"].iloc[0]

    def grid(self):
        a, b, c = (self.add("Bus", v_nom=220) for _ in range(3))
        low = self.add("Bus", v_nom=110)
        isle = self.add("Bus", v_nom=220)
        self.buses = [a, b, c, low, isle]
        for start, end in ((a, b), (b, c), (c, a)):
            typed = {"type": "Al/St 240/40 2-bundle 220.0", "length": self.number(20, 90), "num_parallel": 2}
            impedance = typed if self.chance() else {"x": self.number(5, 30), "r": 1}
            limits = self.some(s_max_pu=self.either(0.5, 1), v_ang_max=self.number(0.3, 2))
            self.add("Line", bus0=start, bus1=end, s_nom=self.number(30, 90), **impedance, **limits)
        self.add("Line", bus0=a, bus1=isle, x=1, s_nom=500, active=False)
        taps = self.some(tap_ratio=self.number(0.9, 1.1), phase_shift=self.number(-1, 1), s_max_pu=0.8)
        self.add("Transformer", bus0=a, bus1=low, x=0.1, s_nom=80, **taps)
        typed = {"type": "100 MVA 220/110 kV", "tap_position": self.whole(3)}
        self.add("Transformer", bus0=b, bus1=low, **(typed if self.chance() else {"x": 0.12, "s_nom": 60}))
        lossy = self.some(efficiency=self.number(0.8, 1), p_min_pu=0.1, marginal_cost=self.either(0, 5))
        self.add("Link", bus0=c, bus1=isle, p_nom=40, p_max_pu=self.either(0.5, 1), **lossy)
        fixed = self.some(p_set=self.sometimes(-10, 10), marginal_cost=self.number(0, 3))
        self.add("Link", bus0=isle, bus1=b, p_nom=30, p_min_pu=self.either(-1, -0.5), **fixed)
        if self.chance():
            ring = [self.add("Bus", v_nom=200, carrier="DC") for _ in range(3)]
            for start, end, bus in zip(ring, np.roll(ring, 1), (a, low, isle), strict=True):
                self.add("Line", bus0=start, bus1=str(end), r=self.number(1, 5), s_nom=self.number(5, 20))
                self.add("Link", bus0=bus, bus1=start, p_nom=50, p_min_pu=-1)

    def generator(self):
        ramps = self.some(
            ramp_limit_up=self.number(0.1, 0.4), ramp_limit_down=self.number(0.1, 0.4), p_init=12
        )
        rest = self.some(
            0.3,
            p_min_pu=self.either(0, 0.1),
            p_set=self.sometimes(10, 15),
            e_sum_min=70 * self.budget_hours,
            e_sum_max=self.number(120, 250) * self.budget_hours,
            sign=0.5,
        )
        if "p_set" in rest:
            rest.pop("e_sum_min", None)
        carrier = str(self.rng.choice(["wind", "gas"]))
        keys = {"p_max_pu": self.either(0.2, 1), "marginal_cost": self.either(0, 30), **ramps, **rest}
        self.add("Generator", bus=self.bus(), p_nom=100, carrier=carrier, **keys)

    def thermal(self):
        keys = {"marginal_cost": self.either(20, 70), "efficiency": self.either(0.35, 0.6)}
        if self.is_quadratic:
            keys["marginal_cost_quadratic"] = self.number(0.01, 0.2)
        else:
            least = self.number(0.3, 0.5)
            keys |= {"committable": True, "p_min_pu": least, "up_time_before": self.whole(2)}
            keys |= self.some(
                start_up_cost=self.number(0, 900),
                shut_down_cost=self.number(0, 400),
                stand_by_cost=self.number(0, 300),
                min_up_time=self.whole(4),
                min_down_time=self.whole(4),
                down_time_before=self.whole(2),
                p_init=self.number(60, 90),
                p_max_pu=self.either(0.9, 1),
            )
            for running, switching in (("up", "start_up"), ("down", "shut_down")):
                keys |= self.some(0.4, **{f"ramp_limit_{switching}": least + self.number(0, 0.4)})
                keys |= self.some(0.7, **{f"ramp_limit_{running}": self.number(0.11, 0.3)})
        self.add("Generator", bus=self.bus(), p_nom=100, carrier="coal", **keys)

    def storage_unit(self):
        keys = self.some(
            efficiency_store=self.number(0.7, 1),
            efficiency_dispatch=self.number(0.7, 1),
            standing_loss=self.number(0, 0.05),
            inflow=self.either(0, 25),
            marginal_cost=self.either(0, 8),
            cyclic_state_of_charge=True,
            state_of_charge_initial=float(self.rng.choice([35, 120])),
            p_max_pu=self.either(0.5, 1),
            p_min_pu=self.either(-1, 0) if self.chance() else 0,
        )
        if self.is_quadratic and self.chance():
            keys |= {"p_min_pu": 0, "marginal_cost_quadratic": 0.1}
        elif "p_min_pu" not in keys and self.chance():
            keys["p_set"] = pd.Series([np.nan, -2, np.nan, np.nan, 1, np.nan], self.n.snapshots)
        carrier = str(self.rng.choice(["PHS", "battery"]))
        self.add("StorageUnit", bus=self.bus(), p_nom=30, max_hours=4, carrier=carrier, **keys)

    def store(self):
        grid = bus = self.bus()
        keys = self.some(e_cyclic=True, standing_loss=0.02, e_max_pu=0.9, marginal_cost=self.either(0, 2))
        if self.chance(0.7):
            bus = self.add("Bus", carrier="H2")
            for start, end in ((grid, bus), (bus, grid)):
                link = self.some(
                    efficiency=self.number(0.6, 1),
                    marginal_cost=self.either(0, 4),
                    p_max_pu=self.either(0.6, 1),
                )
                self.add("Link", bus0=start, bus1=end, p_nom=self.number(15, 40), **link)
        keys |= self.some(e_min_pu=0.1)
        self.add("Store", bus=bus, e_nom=100, e_initial=self.number(20, 80), carrier="battery", **keys)
