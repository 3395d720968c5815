"""The registry and `solve`: the only place that knows every procedure. Public names are in `abm`.

Other packages import `_registry`, `_solve`, `_explain`, `_honesty`, `_odds`, `_auto` and
`_protocols`.
"""
