"""The steps that turn fields into the statistics of boiling."""
