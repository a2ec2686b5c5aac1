"""The steps and layers for simulated and PIV fields."""
