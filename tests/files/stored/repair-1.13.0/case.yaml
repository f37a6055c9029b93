# Release 1.13.0 wrote repaired.yaml from this case, so that file is never regenerated.
# No droop is given, so each gain comes from a ramp cap, and the variant needs `gain_factor` to keep it.
format: 1
name: slow
system: {demand_mw: 500, interval_min: 60, nominal_frequency_hz: 50, pfr_time_s: 5, rocof_limit_hz_per_s: 1,
  nadir_limit_hz: 0.8, min_contingency_mw: 80, security: aggregate}
generators:
  - {name: coal, p_max_mw: 1000, inertia_h_s: 4, energy_offer: 10, pfr_ramp_max_mw: 150, pfr_ramp_offer: 1,
     pfr_droop_max_mw: 150, governor: steam, credible_contingency: false}
inverters:
  - {name: battery, p_max_mw: 100, energy_offer: 50, pfr_ramp_max_mw: 100, pfr_ramp_offer: 6,
     credible_contingency: false}
