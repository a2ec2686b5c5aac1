"""Closed bodies of vapor, from their outlines, their matched fronts and the wall."""
