"""Vapor masks and bubbles in a picture, for one camera or for two."""
