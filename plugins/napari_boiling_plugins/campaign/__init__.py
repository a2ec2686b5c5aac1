"""A series of experiments, run and plotted together."""
