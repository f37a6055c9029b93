"""The release, and the format of case files and results."""

__version__ = "1.20.0"
FORMAT = 1
