"""The rules of docs/development.md that a program can check."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import weberlaw as wl

PACKAGE = Path(wl.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def test_a_class_name_means_one_thing():
    homes = defaultdict(list)
    for path, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_only_the_command_line_spells_flags():
    """A whole command that is shown to be pasted is exempt."""
    lines = [(path, line) for path, source in SOURCES.items() for line in source.splitlines()]
    spelt = [(path, line) for path, line in lines if FLAG.search(line) and "weberlaw " not in line]
    assert {path.parts[0] for path, _ in spelt} == {"cli"}, [one for one in spelt if one[0].parts[0] != "cli"]


def test_the_tests_mirror_the_package():
    tests = Path(__file__).parent
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")} - {Path("released")}
    assert [folder for folder in folders if not (PACKAGE / folder).is_dir()] == []
    parts = {Path(path.parts[0]) for path in SOURCES if len(path.parts) > 1}
    assert parts <= {Path(folder.parts[0]) for folder in folders if folder.parts}
