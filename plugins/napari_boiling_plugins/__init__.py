"""The napari side of napari-boiling. It holds no numerics and no public Python interface."""
