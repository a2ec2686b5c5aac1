"""Dryout, bubble cycles and droplets, from the wall's stored fields."""
