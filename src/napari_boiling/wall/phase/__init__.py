"""Recordings from below in which dry and wet wall differ in brightness."""
