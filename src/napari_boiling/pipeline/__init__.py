"""Running an experiment: chunks, workers, progress and resuming."""
