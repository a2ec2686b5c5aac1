"""The `export` command, from the window."""

from pathlib import Path

from napari.utils.notifications import show_info
from qtpy.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from napari_boiling.results.export import export, exportable
from napari_boiling_plugins.workspace.workspace import Workspace


def ask_and_export(parent: QWidget, workspace: Workspace) -> None:
    if (results := workspace.results) is None:
        return
    formats = exportable(results)
    names = {f"{name}  ({format.upper()})": name for name, format in formats.items()}
    label, agreed = QInputDialog.getItem(parent, "Export", "What to export", list(names), 0, False)
    if not agreed:
        return
    what = names[label]
    if what == "mesh":
        out = QFileDialog.getExistingDirectory(parent, "A folder for the meshes")
        if out and any(Path(out).glob("mesh_*.ply")):
            answer = QMessageBox.question(parent, "Export", f"Replace the meshes in {out}?")
            out = out if answer == QMessageBox.StandardButton.Yes else ""
    else:
        suggested = f"{what.replace('/', '_')}.{formats[what]}"
        out = QFileDialog.getSaveFileName(parent, "Export", suggested, f"*.{formats[what]}")[0]
    if out:
        progress = workspace.background.progress
        workspace.background.submit(
            f"export {out}",
            lambda: export(results.folder, what, out=out, overwrite=True, progress=progress),
            lambda path: show_info(f"Wrote {path}"),
            workspace.say,
        )
