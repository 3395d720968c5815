"""What there is to show of a run, before any of it is drawn.

Others import `_film`, `_scene`, `_story` and `_workings`.
"""
