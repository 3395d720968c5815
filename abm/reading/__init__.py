"""Reading markets, rules and allocations. Public names are in `abm`.

`_table_finder` finds every table, be it of lists, houses or rules. A table of lists is then read
in two jobs. `_sniff` completes a `Reading` from the options, the headings and a sample, and judges
it. `_survey` then reads every row by it. `_attempt` joins the two, and each of `_layouts` takes
part in both. After a stop, `_search` tries what the stop suggests and
what the layouts propose, `_score` orders the results by `_signals`, and `_suggest` words them.

Other packages import `_attempt`, `_findings`, `_inspect`, `_options`, `_pairs`, `_pointing`,
`_read`, `_reading`, `_source`, `_suggest` and `_text`.
"""
