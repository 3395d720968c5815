"""Mechanisms in which tenants trade along cycles.

Other packages import `_ttc`, `_crawler`, `_ties`, `_floor`, `_rule` and `_own_rule`.
"""
