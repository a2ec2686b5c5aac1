"""What napari calls: the steps' dock, readers, writers, and the launcher."""
