"""The parts of the steps' dock: forms, the step list, plots and export."""
