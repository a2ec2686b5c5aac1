name: napari-boiling
display_name: Boiling
categories: [Annotation, Dataset, Image Processing, IO, Measurement, Segmentation, Visualization]
contributions:
  commands:
    - id: napari-boiling.steps
      title: Show the boiling steps
      python_name: napari_boiling_plugins.app.steps_dock:StepsDock
    - id: napari-boiling.rectification
      title: Rectify two views
      python_name: napari_boiling_plugins.tools.rectification:RectificationTool
    - id: napari-boiling.vapor_mask
      title: Find the vapor
      python_name: napari_boiling_plugins.tools.vapor_mask:VaporMaskTool
    - id: napari-boiling.disparity
      title: Match two views
      python_name: napari_boiling_plugins.tools.disparity:DisparityTool
    - id: napari-boiling.mesh
      title: Mesh the interface
      python_name: napari_boiling_plugins.tools.mesh:MeshTool
    - id: napari-boiling.heat_flux
      title: Compute the wall's heat flux
      python_name: napari_boiling_plugins.tools.heat_flux:HeatFluxTool
    - id: napari-boiling.contact_lines
      title: Find dry wall and its contact lines
      python_name: napari_boiling_plugins.tools.contact_lines:ContactLinesTool
    - id: napari-boiling.read
      title: Open a recording, an experiment or results
      python_name: napari_boiling_plugins.app.readers:get_reader
    - id: napari-boiling.annotations
      title: Tag, measure and list events
      python_name: napari_boiling_plugins.annotate.dock:AnnotationsDock
    - id: napari-boiling.models
      title: Plot the boiling models
      python_name: napari_boiling_plugins.models.dock:ModelsDock
    - id: napari-boiling.write_image
      title: Save pictures
      python_name: napari_boiling_plugins.app.writers:write_image
    - id: napari-boiling.write_surface
      title: Save a mesh
      python_name: napari_boiling_plugins.app.writers:write_surface
    - id: napari-boiling.write_vectors
      title: Save vectors
      python_name: napari_boiling_plugins.app.writers:write_vectors
    - id: napari-boiling.write_tracks
      title: Save tracks
      python_name: napari_boiling_plugins.app.writers:write_tracks
    - id: napari-boiling.stereo_layers
      title: Open a stereo recording as plain layers
      python_name: napari_boiling_plugins.app.plain_samples:stereo_layers
    - id: napari-boiling.wall_layers
      title: Open a wall's temperature as a plain layer
      python_name: napari_boiling_plugins.app.plain_samples:wall_layers
    - id: napari-boiling.sample_combined
      title: Open the combined sample
      python_name: napari_boiling_plugins.app.readers:sample_combined
    - id: napari-boiling.sample_clear_vapor
      title: Open the clear-vapor sample
      python_name: napari_boiling_plugins.app.readers:sample_clear_vapor
    - id: napari-boiling.sample_stereo
      title: Open the stereo sample
      python_name: napari_boiling_plugins.app.readers:sample_stereo
    - id: napari-boiling.sample_wall
      title: Open the wall sample
      python_name: napari_boiling_plugins.app.readers:sample_wall
    - id: napari-boiling.sample_phase
      title: Open the phase sample
      python_name: napari_boiling_plugins.app.readers:sample_phase
    - id: napari-boiling.sample_bubbles
      title: Open the bubbles sample
      python_name: napari_boiling_plugins.app.readers:sample_bubbles
    - id: napari-boiling.sample_campaign
      title: Open the campaign sample
      python_name: napari_boiling_plugins.app.readers:sample_campaign
    - id: napari-boiling.sample_droplet
      title: Open the droplet sample
      python_name: napari_boiling_plugins.app.readers:sample_droplet
    - id: napari-boiling.sample_flow
      title: Open the flow sample
      python_name: napari_boiling_plugins.app.readers:sample_flow
    - id: napari-boiling.sample_flow_campaign
      title: Open the flow-campaign sample
      python_name: napari_boiling_plugins.app.readers:sample_flow_campaign
    - id: napari-boiling.sample_jet_array
      title: Open the jet-array sample
      python_name: napari_boiling_plugins.app.readers:sample_jet_array
    - id: napari-boiling.sample_heater_array
      title: Open the heater-array sample
      python_name: napari_boiling_plugins.app.readers:sample_heater_array
    - id: napari-boiling.sample_infrared_counts
      title: Open the infrared-counts sample
      python_name: napari_boiling_plugins.app.readers:sample_infrared_counts
    - id: napari-boiling.sample_jet
      title: Open the jet sample
      python_name: napari_boiling_plugins.app.readers:sample_jet
    - id: napari-boiling.sample_paint
      title: Open the paint sample
      python_name: napari_boiling_plugins.app.readers:sample_paint
    - id: napari-boiling.sample_quantum_dots
      title: Open the quantum-dots sample
      python_name: napari_boiling_plugins.app.readers:sample_quantum_dots
    - id: napari-boiling.sample_rake
      title: Open the rake sample
      python_name: napari_boiling_plugins.app.readers:sample_rake
  widgets:
    - command: napari-boiling.rectification
      display_name: Rectification
    - command: napari-boiling.vapor_mask
      display_name: Vapor mask
    - command: napari-boiling.disparity
      display_name: Disparity
    - command: napari-boiling.mesh
      display_name: Mesh
    - command: napari-boiling.heat_flux
      display_name: Heat flux
    - command: napari-boiling.contact_lines
      display_name: Contact lines
    - command: napari-boiling.steps
      display_name: Steps
    - command: napari-boiling.annotations
      display_name: Annotations
    - command: napari-boiling.models
      display_name: Models
  readers:
    - command: napari-boiling.read
      accepts_directories: true
      filename_patterns:
        ["*.toml", "*.cine", "*.cih", "*.cihx", "*.mraw", "*.seq", "*.fff", "*.csq", "*.ptw",
         "*.avi", "*.mp4", "*.mov", "*.npy", "*.h5", "*.hdf5", "*.hdf", "*.nc", "*.zarr", "*.mat",
         "*.tif", "*.tiff", "*.png", "*.jpg", "*.jpeg", "*.bmp", "*.pgm", "*.ppm", "*.csv",
         "*.tsv", "*.txt", "*.asc", "*.dat", "*.xlsx"]
  sample_data:
    - key: combined
      display_name: "Vapor bursts and the wall under them (synthetic)"
      command: napari-boiling.sample_combined
    - key: stereo
      display_name: "Vapor bursts (synthetic)"
      command: napari-boiling.sample_stereo
    - key: clear-vapor
      display_name: "Clear bubbles, smooth and rippled (synthetic)"
      command: napari-boiling.sample_clear_vapor
    - key: wall
      display_name: "Water boiling on sapphire, infrared (synthetic)"
      command: napari-boiling.sample_wall
    - key: phase
      display_name: "Dry patches from below (synthetic)"
      command: napari-boiling.sample_phase
    - key: bubbles
      display_name: "Bubbles from three sites, one camera (synthetic)"
      command: napari-boiling.sample_bubbles
    - key: campaign
      display_name: "A campaign: the boiling curve of HFE-7000 (synthetic)"
      command: napari-boiling.sample_campaign
    - key: droplet
      display_name: "An ethanol droplet on heated acrylic (synthetic)"
      command: napari-boiling.sample_droplet
    - key: flow
      display_name: "Vortices over two vapor caps, 2-D fields (synthetic)"
      command: napari-boiling.sample_flow
    - key: flow-campaign
      display_name: "A campaign: turbulence against superheat (synthetic)"
      command: napari-boiling.sample_flow_campaign
    - key: heater-array
      display_name: "Single bubbles on a microheater array (synthetic)"
      command: napari-boiling.sample_heater_array
    - key: infrared-counts
      display_name: "Water boiling on sapphire, raw infrared counts (synthetic)"
      command: napari-boiling.sample_infrared_counts
    - key: jet
      display_name: "A confined water jet, two views and the pressure (synthetic)"
      command: napari-boiling.sample_jet
    - key: jet-array
      display_name: "A foil under one jet of an array, infrared (synthetic)"
      command: napari-boiling.sample_jet_array
    - key: paint
      display_name: "HFE-7000 boiling, temperature-sensitive paint (synthetic)"
      command: napari-boiling.sample_paint
    - key: quantum-dots
      display_name: "An evaporating droplet, quantum dots (synthetic)"
      command: napari-boiling.sample_quantum_dots
    - key: rake
      display_name: "Water boiling on a copper block, thermocouple rakes (synthetic)"
      command: napari-boiling.sample_rake
    - key: stereo-layers
      display_name: "For the tools: two views of vapor bursts (synthetic)"
      command: napari-boiling.stereo_layers
    - key: wall-layers
      display_name: "For the tools: the temperature of a boiling wall (synthetic)"
      command: napari-boiling.wall_layers
  writers:
    - command: napari-boiling.write_image
      display_name: TIFF, OME-Zarr, HDF5 or MATLAB, with scale
      layer_types: [image]
      filename_extensions: [.tif, .tiff, .ome.zarr, .zarr, .h5, .hdf5, .mat]
    - command: napari-boiling.write_image
      display_name: TIFF, OME-Zarr, HDF5 or MATLAB, with scale
      layer_types: [labels]
      filename_extensions: [.tif, .tiff, .ome.zarr, .zarr, .h5, .hdf5, .mat]
    - command: napari-boiling.write_surface
      display_name: mesh
      layer_types: [surface]
      filename_extensions: [.ply, .stl, .obj, .glb, .vtu]
    - command: napari-boiling.write_vectors
      display_name: table with units
      layer_types: [vectors]
      filename_extensions: [.csv, .xlsx]
    - command: napari-boiling.write_tracks
      display_name: table with units
      layer_types: [tracks]
      filename_extensions: [.csv, .xlsx]
