"""A researcher's own code, in two files that no worker can import."""
