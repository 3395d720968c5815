"""Readers and writers. Public names are in `abm`."""
