"""Bubble cycles and droplets, from the wall's stored fields."""
