"""Opening recordings, experiment files, results and samples."""
