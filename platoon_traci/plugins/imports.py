"""Finds the modules that a law's file imports from its own folder, since they are part of the law."""

import ast
from collections.abc import Iterator
from pathlib import Path


def with_own_modules(law: Path) -> list[Path]:
    files = [law]
    for file in files:  # the list grows as it is read
        for base, name in _imports(file, law.parent):
            parts = name.split(".")
            for depth in range(1, len(parts) + 1):
                module = base.joinpath(*parts[:depth])
                candidates = (module.with_name(f"{module.name}.py"), module / "__init__.py")
                files += [path for path in candidates if path.is_file() and path not in files]
    return files


def _imports(file: Path, top: Path) -> Iterator[tuple[Path, str]]:
    """Each name that may be a module, with the folder that it is looked for in."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return  # importing it will say so
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = file.parents[min(level, len(file.parents)) - 1] if level else top
            names = (f"{module}.{alias.name}" if module else alias.name for alias in node.names)
            yield from ((base, name) for name in names if not name.startswith("platoon_traci"))
