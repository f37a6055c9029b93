"""The plots of reports and sweeps."""
