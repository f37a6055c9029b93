"""Networks of PyPSA, the Python toolbox for power system analysis."""
