"""`python -m napari_boiling` is the `napari-boiling` command."""

from napari_boiling.cli.main import main

if __name__ == "__main__":
    main()
