"""Layers and the window's own picture, written for other programs."""
