"""The wall steps and their layers."""
