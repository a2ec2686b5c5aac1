"""Thermocouple rakes in a heated block."""
