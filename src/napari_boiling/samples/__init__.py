"""Seeded generators of the synthetic sample experiments."""
