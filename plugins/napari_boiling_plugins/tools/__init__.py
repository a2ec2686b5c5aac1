"""One magicgui widget for each operation. They take any layers, and give ordinary ones."""
