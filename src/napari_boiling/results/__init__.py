"""The results folder: its store, exports, figures and report."""
