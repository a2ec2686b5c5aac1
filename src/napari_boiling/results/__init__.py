"""The results folder: writing it, reading it, and what it was computed from."""
