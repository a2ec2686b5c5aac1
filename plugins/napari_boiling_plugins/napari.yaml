name: napari-boiling
display_name: Boiling
categories: [IO, Measurement, Segmentation, Visualization]
contributions:
  commands:
    - id: napari-boiling.steps
      title: Show the boiling steps
      python_name: napari_boiling_plugins.dock.steps_dock:StepsDock
    - id: napari-boiling.read
      title: Open a recording, an experiment or results
      python_name: napari_boiling_plugins.readers.hooks:get_reader
    - id: napari-boiling.sample_combined
      title: Open the combined sample
      python_name: napari_boiling_plugins.readers.hooks:sample_combined
    - id: napari-boiling.sample_stereo
      title: Open the stereo sample
      python_name: napari_boiling_plugins.readers.hooks:sample_stereo
    - id: napari-boiling.sample_wall
      title: Open the wall sample
      python_name: napari_boiling_plugins.readers.hooks:sample_wall
  widgets:
    - command: napari-boiling.steps
      display_name: Steps
  readers:
    - command: napari-boiling.read
      accepts_directories: true
      filename_patterns:
        ["*.toml", "*.cine", "*.cih", "*.cihx", "*.mraw", "*.seq", "*.fff", "*.csq", "*.ptw",
         "*.avi", "*.mp4", "*.mov", "*.npy", "*.h5", "*.hdf5", "*.hdf", "*.nc", "*.zarr", "*.mat",
         "*.tif", "*.tiff", "*.png", "*.jpg", "*.jpeg", "*.bmp", "*.pgm", "*.ppm", "*.csv",
         "*.tsv", "*.txt", "*.asc", "*.dat"]
  sample_data:
    - key: combined
      display_name: "Vapor bursts and the wall under them (synthetic)"
      command: napari-boiling.sample_combined
    - key: stereo
      display_name: "Vapor bursts (synthetic)"
      command: napari-boiling.sample_stereo
    - key: wall
      display_name: "Water boiling on sapphire, infrared (synthetic)"
      command: napari-boiling.sample_wall
