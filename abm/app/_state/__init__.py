"""What one tab has set and computed. Nothing here needs a browser.

Others import `_session`, `_worker`, `_settings`, `_start`, `_address`, `_runs`, `_examples`,
`_rules`, `_lies`, `_offers`, `_controls` and `_downloads`.
"""
