"""Densities in place of paths: the one-variable reduction, and the full two-variable law."""
