"""Lazy readers for recordings, and the reader for tables."""
