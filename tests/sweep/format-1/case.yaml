# Beside this case is its sweep of system.demand_mw=1:60:1 in format 1, stopped after 50 points.
# Every later release must finish it, so none of these files is ever regenerated.
format: 1
system: {demand_mw: 1, interval_min: 60, nominal_frequency_hz: 50, pfr_time_s: 5, rocof_limit_hz_per_s: 1,
  nadir_limit_hz: 0.8, security: none}
generators:
  - {name: unit, p_max_mw: 100, energy_blocks: [{up_to_mw: 100, offer: 10}]}
