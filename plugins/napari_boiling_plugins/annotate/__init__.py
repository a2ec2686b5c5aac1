"""Tags, notes and measured shapes."""
