"""The Solara components: the page, its parts, and the views for `SolaraViz`.

Others import `_page` and `_views`.
"""
