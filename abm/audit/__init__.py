"""Verdicts and witnesses. Shares no solving code with the mechanisms; see `abm.check`."""
