"""Sweeps, their store, and comparisons. Public names are in `abm`.

Other packages import `_checks`, `_compare`, `_measures`, `_results`, `_spec_file`, `_study` and
`_sweep`.
"""
