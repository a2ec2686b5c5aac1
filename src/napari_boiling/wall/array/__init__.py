"""Microheater arrays (Myers et al. 2005)."""
