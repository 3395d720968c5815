"""Verdicts and witnesses; see `abm.check`. Other packages import `_verdict`.

It shares no search and no model with the mechanisms, only the call to the integer-program solver.
"""
