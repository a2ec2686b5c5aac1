"""The boiling models, plotted with no recording."""
