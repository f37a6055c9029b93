"""Costs, settlement and the audit of prices."""
