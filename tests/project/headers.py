"""The library's headers as clang sees them, for the checks that need more than their text."""

import subprocess
import sys
from pathlib import Path

from clang import cindex

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = ROOT / "include" / "ductus"


def is_alias(header: Path) -> bool:
    return header.read_text().startswith("// Moved to ")


def live_headers() -> list[Path]:
    """All but the aliases, and the one header that is C++17."""
    return [
        header
        for header in sorted(INCLUDE.rglob("*.hpp"))
        if not is_alias(header) and header.name not in ("compile_graph.hpp", "precompiled.hpp")
    ]


def parse(with_bodies: bool) -> cindex.TranslationUnit:
    """One unit with all the live headers. The harness stands in for the CUDA toolkit."""
    modules = ["eigen3", "fribidi", "jsoncpp", "harfbuzz", "freetype2", "libopenjp2", "ompi-c"]
    flags = subprocess.check_output(["pkg-config", "--cflags", *modules], text=True).split()
    flags += ["-std=c++20", "-DDUCTUS_CUDA", "-DOMPI_SKIP_MPICXX"]
    flags += [f"-I{ROOT}/include", f"-I{ROOT}/tests/cuda/harness"]
    flags += ["-resource-dir", subprocess.check_output(["clang-19", "-print-resource-dir"], text=True).strip()]
    text = "".join(f'#include "{header}"\n' for header in live_headers())
    options = 0 if with_bodies else cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES
    unit = cindex.Index.create().parse("all.cpp", flags, [("all.cpp", text)], options)
    errors = [str(message) for message in unit.diagnostics if message.severity >= cindex.Diagnostic.Error]
    if errors:
        sys.exit("\n".join(errors))
    return unit


def our_namespaces(unit: cindex.TranslationUnit) -> list[cindex.Cursor]:
    return [
        cursor
        for cursor in unit.cursor.get_children()
        if cursor.kind == cindex.CursorKind.NAMESPACE and cursor.spelling == "ductus"
    ]
