"""Mechanisms that jump to an allocation that is best by some measure.

A market and its rules become a flow problem (`_terms`, `_problem`). Each of an optimum's `_aims`
narrows it to the cheapest allocations (`_cheapest`, `_paths`), and `_priority` picks one of those.
Minimums need an integer program (`_minimums`), and `_square` is a quicker way for full matrices.

Other packages import `_optima`, `_batch`, `_max_pareto` and `_min_pareto`.
"""
