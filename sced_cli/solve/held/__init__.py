"""Clearing only the services, for a dispatch that another tool made."""
