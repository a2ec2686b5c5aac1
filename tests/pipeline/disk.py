"""A disk that refuses what a test tells it to, as Windows, a full drive or a crash would."""

import builtins
import errno
import io
import os
import stat
from pathlib import Path


class Disk:
    """Every change below `root` is logged, and fails with what `fault(name, paths)` returns."""

    def __init__(self, monkeypatch, root):
        self.root, self.log, self.fault = root, [], lambda name, paths: None
        for name in ("replace", "rename", "link", "unlink", "rmdir", "mkdir"):
            monkeypatch.setattr(os, name, self._watching(name, getattr(os, name)))
        for module in (io, builtins):
            monkeypatch.setattr(module, "open", self._watching("open", module.open))
        monkeypatch.setattr("napari_boiling.atomic._PAUSES", (0, 0, 0), raising=False)

    def _watching(self, name, original):
        def operation(*arguments, **options):
            named = arguments[: 2 if name in ("replace", "rename", "link") else 1]
            paths = [Path(each) for each in named if isinstance(each, str | Path)]
            mode = options.get("mode", "".join(map(str, arguments[1:2])))
            is_change = name != "open" or set(mode) & set("wxa+")
            if is_change and any(path.is_relative_to(self.root) for path in paths):
                self.log.append((name, paths))
                if error := self.fault(name, paths):
                    raise error(paths[0])
            return original(*arguments, **options)

        return operation

    def fail_at(self, number, error, *, for_good=False):
        """Fail one operation and its repeats or, as in a crash, all from there on."""
        self.log.clear()

        def fault(name, paths):
            if len(self.log) > number and (for_good or self.log[number] == (name, paths)):
                return error
            return None

        self.fault = fault

    def hold(self, file):
        """As Excel does: neither the file nor a folder above it can be changed or moved."""

        def fault(name, paths):
            is_held = name != "mkdir" and any(file.is_relative_to(path) for path in paths)
            return refused if is_held else None

        self.fault = fault

    def honour_read_only(self):
        """Windows deletes nothing that is marked so."""

        def fault(name, paths):
            target = paths[-1]
            is_marked = target.exists() and not target.stat().st_mode & stat.S_IWUSR
            return refused if is_marked and name != "mkdir" else None

        self.fault = fault

    def mend(self):
        self.fault = lambda name, paths: None


def refused(path):
    return PermissionError(errno.EACCES, "Access is denied", str(path))


def full(path):
    return OSError(errno.ENOSPC, "No space left on device", str(path))
