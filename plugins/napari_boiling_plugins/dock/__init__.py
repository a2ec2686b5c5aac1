"""The docks: the steps with their settings, and the plots."""
