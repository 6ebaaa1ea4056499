"""PV, wind, storage and genset: their output and dispatch."""
