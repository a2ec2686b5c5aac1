"""Results in formats that other programs read, with one module for each kind."""
