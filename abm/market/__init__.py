"""Markets, cultures, the single-peaked axis and measures. Public names are in `abm`."""
