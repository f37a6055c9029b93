# Written by `sced simulate --repair`.
# Repaired in 9 solves. Holding costs 83.87 $ more, or 1.64 %: 5,208.87 in place of 5,125.00. Every
# event was simulated, with --response award.
# sced-sha256:5d5a72cf4bc79524242203cfe891a1206f6ea5c65fab948011f673149852c488
format: 1
name: slow-repaired
base: case.yaml
assumptions: So that the dispatch holds in simulation, the machines' ramp caps are divided by 1.386.
dynamics: {gain_factor: 1.386, deadband_hz: 0.015}
generators:
- {name: coal, pfr_ramp_max_mw: 108.22511}
