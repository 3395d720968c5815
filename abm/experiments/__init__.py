"""Sweeps, their store, and comparisons. Public names are in `abm`."""
