"""The open experiment, its layers, the time axis and background work."""
