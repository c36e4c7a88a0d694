"""No package uses a private member that only another package defines.

import-linter checks the rest of the layout.
"""

import ast
from collections import defaultdict
from pathlib import Path

import skstrat


def private_members(source):
    """The names that the code defines on classes or objects, and those that it reads."""
    defined, used = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            (used if isinstance(node.ctx, ast.Load) else defined).add(node.attr)
        elif isinstance(node, ast.ClassDef):
            for part in ast.walk(node):
                if isinstance(part, ast.FunctionDef):
                    defined.add(part.name)
                elif isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                    defined.add(part.id)
    return ({n for n in names if n[0] == "_" and n[-2:] != "__"} for names in (defined, used))


def trespasses(sources):
    """`sources` has pairs of a package and the text of one of its files."""
    defined, used = defaultdict(set), defaultdict(set)
    for package, source in sources:
        own, read = private_members(source)
        defined[package] |= own
        used[package] |= read
    ours = set().union(*defined.values())
    return {(p, name) for p in used for name in (used[p] & ours) - defined[p]}


def test_no_package_reaches_into_another():
    root = Path(skstrat.__file__).parent
    files = root.rglob("*.py")
    found = trespasses((f.relative_to(root).parts[0], f.read_text("utf-8")) for f in files)
    assert found == {("dask", "_name")}  # that of a Dask frame, not that of a rule


def test_a_trespass_is_found():
    sources = [("a", "class A:\n    def _hook(self): self._own = 1"), ("b", "x._hook(y._foreign)")]
    assert trespasses(sources) == {("b", "_hook")}
