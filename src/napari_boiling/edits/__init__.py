"""Corrections and annotations: what people add by hand, kept apart from what is computed."""
