"""Looking at folders, and the troubles that writing them meets."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import weberlaw as wl


def content(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    options.setdefault("cwd", Path(wl.__file__).parents[1])
    return subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", **options)


def open_in_excel(monkeypatch, path):
    """Windows neither moves nor replaces such a file."""
    replace = os.replace

    def guarded(source, target):
        if path in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
