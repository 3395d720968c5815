"""Markets, their rules, cultures and measures. Public names are in `abm`.

Other packages import:

- the market: `_market`, `_parts`, `_labels`, `_lists`, `_arguments`, `_views`, `_memory`, `_axis`;
- what it allows: `_rules`, `_validity`;
- results: `_outcome`, `_deals`, `_measures`, `_choices`, `_loads`;
- what is drawn: `_cultures`, `_networks`.
"""
