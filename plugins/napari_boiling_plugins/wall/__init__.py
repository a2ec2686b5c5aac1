"""The wall steps, with their layers and corrections."""
