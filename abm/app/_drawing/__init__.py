"""Scenes and results as HTML and SVG.

Others import `_markup`, and what is drawn with it: `_street`, `_pictures`, `_charts`, `_panels`,
`_lists`, `_results`, `_reading` and `_comparison`.
"""
