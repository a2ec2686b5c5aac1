"""The experiment file: its schema, units and defaults."""
