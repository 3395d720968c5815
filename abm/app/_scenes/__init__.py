"""What there is to show of a run, before any of it is drawn.

Other packages import `_deal_log`, `_overlays`, `_recording` and `_scene`.
"""
