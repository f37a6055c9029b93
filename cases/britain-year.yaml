# A year of hours on a system like Great Britain's, with fleets, pumped hydro and much wind.
# docs/year-study.md asks what a synchronous condenser and a grid-forming battery would each save and earn in it.
# Try: sced solve britain-year.yaml --window 192 --step 168
#
# The 8,760 rows of britain-year.csv are made up, from formulas and seeded random weather (docs/britain_series.py):
#   demand  A daily shape, 10 % less at weekends, a winter high and cold spells: 297 TWh, from 19 to 52 GW.
#   wind    Spells of a day or two, stronger in winter, through an S-shaped power curve: 40 % of capacity on average.
#   solar   The height of the sun at 53° north, dimmed by cloud: 11 % of capacity on average.
format: 1
name: britain-year
currency: £
assumptions:
  - Every figure is assumed. The system is of about Great Britain's size, but is no model of it or of its market.
  - Demand, wind and sun are made up, and are independent of each other but for the season.
  - There is no network and no export, so wind is curtailed only for lack of demand or to make room for gas.
  - The nuclear units and the pumped hydro spin all year, and the largest loss is always 1,800 MW.
  - Only a fall of frequency is secured.

system:
  start: 2030-01-01 00:00
  interval_min: 60
  demand_mw: {file: britain-year.csv, column: demand (GW)}
  # The limits on frequency are those of the example britain.
  nominal_frequency_hz: 50
  rocof_limit_hz_per_s: 0.5       # the loss of 1,800 MW thus needs 90 GVA·s
  nadir_limit_hz: 0.8
  qss_limit_hz: 0.5
  pfr_time_s: 10
  load_damping_pct_per_hz: 1
  background_inertia_mws: 30000
  security: each_unit

products:
  - {name: fast, delay_s: 0.5, full_s: 1}

generators:
  - {name: largest_unit, technology: nuclear, p_min_mw: 1800, p_max_mw: 1800, energy_offer: 10, inertia_mws: 10000}
  # An entry with unit_mw is a fleet, which loses one unit at a time. Its other keys are those of the whole fleet.
  - {name: nuclear, technology: nuclear, unit_mw: 600, p_min_mw: 3000, p_max_mw: 3000, energy_offer: 10,
     inertia_mws: 20000}
  # Sixty units like those of britain-commitment. Any share of them may be online, so the case needs no search.
  - name: gas
    technology: gas
    unit_mw: 500
    committable: true
    p_min_mw: 15000
    p_max_mw: 30000
    energy_offer: 70
    no_load_cost: 60000           # 1,000 an hour for each unit
    startup_cost: 900000          # 15,000 for each unit
    inertia_mws: 165000           # 2.75 GVA·s for each unit
    pfr_ramp_max_mw: 3000
    pfr_ramp_offer: 6
    pfr_droop_max_mw: 3000
    pfr_droop_offer: 1
  - name: pumped_hydro
    technology: pumped hydro
    unit_mw: 300
    p_min_mw: -2700
    p_max_mw: 2700
    soc_max_mwh: 27000
    soc_initial_mwh: 13500
    soc_final_min_mwh: 13500      # every store ends the year with what it began with
    round_trip_efficiency_pct: 75
    inertia_mws: 10000
    pfr_ramp_max_mw: 400
    pfr_ramp_offer: 4
    pfr_droop_max_mw: 400
    pfr_droop_offer: 1
  # The first candidate is a machine with a flywheel, which gives 2 GVA·s and no energy.
  - name: condenser
    technology: condenser
    size_factor: 0                # 1 builds it, and 5 builds five times as much
    p_max_mw: 0
    rating_mva: 200
    inertia_h_s: 10
    no_load_cost: 150             # its losses

# Many small plants, which cannot be lost at once.
x-small: &small {credible_contingency: false}
x-battery: &battery {<<: *small, round_trip_efficiency_pct: 85, throughput_cost: 5, fast_offer: 5, pfr_droop_offer: 2}

inverters:
  # Offers above 0 keep the price of energy above 0, so no store gains by wasting energy, which would need a search.
  - {<<: *small, name: wind, technology: wind, p_max_mw: 45000, energy_offer: 2}
  - {<<: *small, name: solar, technology: solar, p_max_mw: 25000, energy_offer: 1}
  - {name: imports, technology: imports, interconnector: true, unit_mw: 1000, p_max_mw: 10000,
     energy_blocks: [{up_to_mw: 5000, offer: 90}, {up_to_mw: 10000, offer: 150}]}
  # These follow the grid, so they give response but no inertia.
  - <<: *battery
    name: batteries
    technology: batteries
    p_min_mw: -2000
    p_max_mw: 2000
    soc_max_mwh: 4000
    soc_initial_mwh: 2000
    soc_final_min_mwh: 2000
    fast_max_mw: 1200
    pfr_droop_max_mw: 1200
  # The second candidate is a battery of 200 MW for two hours, which can also give 2 GVA·s.
  - <<: *battery
    name: grid_forming
    technology: grid-forming
    size_factor: 0
    p_min_mw: -200
    p_max_mw: 200
    soc_max_mwh: 400
    soc_initial_mwh: 200
    soc_final_min_mwh: 200
    fast_max_mw: 200
    pfr_droop_max_mw: 200
    inertia_max_h_s: 10
    inertia_offer: 1

profiles:
  - {file: britain-year.csv, sets: inverters.p_max_mw, per_unit: true, ignore_columns: demand (GW)}

expect:
  status: optimal
  # The value is the optimum of the whole year. Windows of a week cost about 0.015 % more.
  total_cost: {value: 7649773663, relative_tolerance: 2.0e-4}
