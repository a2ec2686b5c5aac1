site_name: napari-boiling
# Links end in .html, so that the site can be read from a folder.
use_directory_urls: false

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # The anchors that git hosts give to headings, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

# With --strict, each of these fails the build.
validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - First steps:
      - first-steps/tools.md
      - first-steps/viewer.md
      - first-steps/tutorial-stereo.md
      - first-steps/tutorial-wall.md
  - How-to:
      - how-to/computers.md
      - how-to/corrections.md
      - how-to/learned-masks.md
      - how-to/annotations.md
      - how-to/exports.md
      - how-to/campaigns.md
      - how-to/long-recordings.md
      - how-to/python.md
      - how-to/papers.md
  - Methods:
      - Stereo:
          - methods/calibration.md
          - methods/vapor-mask.md
          - methods/disparity.md
          - methods/mesh.md
          - methods/bodies.md
          - methods/interface.md
      - Wall sensors:
          - methods/infrared.md
          - methods/paint.md
          - methods/phase.md
          - methods/heater-array.md
          - methods/rakes.md
      - Wall:
          - methods/heat-flux.md
          - methods/uncertainty.md
          - methods/contact-lines.md
          - methods/dryout.md
          - methods/bubble-cycles.md
          - methods/droplets.md
      - Other data:
          - methods/bubbles.md
          - methods/jet-impingement.md
          - methods/flow-fields.md
      - Models:
          - methods/models.md
          - methods/jet-array.md
  - Reference:
      - reference/experiment-file.md
      - reference/commands.md
      - reference/api.md
      - reference/formats.md
      - reference/results.md
      - reference/variables.md
      - reference/plots.md
      - reference/materials.md
      - reference/samples.md
      - reference/accuracy.md
      - reference/speed.md
      - reference/architecture.md
