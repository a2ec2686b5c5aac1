"""Correcting and annotating by hand."""
