"""Mechanisms that jump to an allocation that is best by some measure.

Other packages import `_optima`, `_batch`, `_max_pareto` and `_min_pareto`.
"""
