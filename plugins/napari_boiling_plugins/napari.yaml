name: napari-boiling
display_name: Boiling
