"""Run with `make bench`. Each ratio is measured side by side, in one process."""
