#!/usr/bin/python3
"""Makes docs/reference.md from the headers' comments: with --write it saves it, and else it checks it.

It fails on a public name or member function without a comment. One comment serves all the overloads of a name.
"""

import re
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from clang.cindex import AccessSpecifier, Cursor, CursorKind
from headers import INCLUDE, ROOT, our_namespaces, parse

PAGE = ROOT / "docs" / "reference.md"
INTRODUCTION = """# Reference

These are the public names of the namespace `ductus`, by header. Names and headers stay in later releases.
`tests/project/reference.py --write` makes this page from the headers' comments; the headers have the signatures and
the defaults. [library.md](library.md) says which entry header and which target give what.
"""
CLASSES = (CursorKind.STRUCT_DECL, CursorKind.CLASS_DECL, CursorKind.CLASS_TEMPLATE, CursorKind.ENUM_DECL)
FUNCTIONS = (CursorKind.FUNCTION_DECL, CursorKind.FUNCTION_TEMPLATE, CursorKind.CXX_METHOD, CursorKind.CONSTRUCTOR)
NOT_NAMES = (CursorKind.STATIC_ASSERT, CursorKind.UNEXPOSED_DECL, CursorKind.CLASS_TEMPLATE_PARTIAL_SPECIALIZATION)


# The contracts of these stand with the concepts and the base classes that ask for them.
BACK_ENDS = ("Cpu", "Cuda", "Reference")
OF_CONCEPTS = ("name", "setup", "forward", "backward", "extent", "value", "slope", "recipe", "paper_recipe")
OF_CONCEPTS += ("spec", "prepare", "evaluate")


def public_names(namespace: Cursor) -> Iterator[Cursor]:
    for cursor in namespace.get_children():
        if cursor.kind == CursorKind.NAMESPACE:
            # Any other namespace is the inline one of an instruction set.
            if cursor.spelling not in ("detail", "kernels", "math"):
                yield from public_names(cursor)
        elif cursor.kind not in NOT_NAMES and (cursor.kind not in CLASSES or cursor.is_definition()):
            yield cursor


def comment_of(cursor: Cursor) -> str:
    """From the text, since clang gives a class the comment of its base and finds none above some attributes."""
    rows = Path(cursor.location.file.name).read_text().split("\n")
    own = rows[cursor.location.line - 1]
    if "///<" in own:
        return own.split("///<")[1].strip()
    first = cursor.extent.start.line - 1
    while rows[first - 1].lstrip().startswith(("template <", "[[", "// clang-format")):
        first -= 1
    words: list[str] = []
    while rows[first - 1].lstrip().startswith("///"):
        first -= 1
        words[:0] = rows[first].lstrip()[3:].split()
    return " ".join(words)


def subject_of(header: Path) -> str:
    """The first paragraph of the comment at its top."""
    rows = takewhile(lambda row: row.startswith("// "), header.read_text().split("\n"))
    return " ".join(row[3:] for row in rows)


def label_of(cursor: Cursor) -> str:
    name = re.sub(r"(?<=\w)<.*", "", cursor.spelling)
    if cursor.kind not in FUNCTIONS:
        return name
    parameters = [child.spelling or "_" for child in cursor.get_children() if child.kind == CursorKind.PARM_DECL]
    return f"{name}({', '.join(parameters)})"


def bare_members(cursor: Cursor) -> list[Cursor]:
    if cursor.kind not in CLASSES or cursor.spelling in BACK_ENDS:
        return []
    members = [
        member
        for member in cursor.get_children()
        if member.kind in FUNCTIONS and member.access_specifier == AccessSpecifier.PUBLIC
    ]
    excused = {*OF_CONCEPTS, *(member.spelling for member in members if comment_of(member))}
    return [member for member in members if member.spelling not in excused and not explains_itself(member)]


def explains_itself(member: Cursor) -> bool:
    """An override, a defaulted or deleted function, or a constructor with no parameters."""
    overrides = any(child.kind == CursorKind.CXX_OVERRIDE_ATTR for child in member.get_children())
    is_plain = member.kind == CursorKind.CONSTRUCTOR and member.is_default_constructor()
    return overrides or is_plain or member.is_default_method() or member.is_deleted_method()


def entry_of(cursor: Cursor) -> Iterator[str]:
    yield f"- **`{label_of(cursor)}`** {comment_of(cursor)}".rstrip()
    for member in cursor.get_children() if cursor.kind in CLASSES else ():
        is_member = member.kind.is_declaration() and member.location.line > cursor.location.line
        if (
            is_member
            and member.access_specifier == AccessSpecifier.PUBLIC
            and member.spelling
            and comment_of(member)
        ):
            yield f"  - `{label_of(member)}`: {comment_of(member)}"


def main() -> None:
    names = [name for namespace in our_namespaces(parse(with_bodies=False)) for name in public_names(namespace)]
    commented = {name.spelling for name in names if comment_of(name)}
    bare = [name for name in names if name.spelling not in commented]
    bare += [member for name in names for member in bare_members(name)]
    if bare:
        sys.exit(
            "\n".join(
                f"{name.location.file}:{name.location.line}: {name.spelling} has no /// comment" for name in bare
            )
        )

    by_header: dict[Path, list[str]] = {}
    for name in names:
        rows = by_header.setdefault(Path(name.location.file.name).relative_to(INCLUDE), [])
        if comment_of(name) or not any(row.startswith(f"- **`{label_of(name)}`") for row in rows):
            rows.extend(entry_of(name))
    text = INTRODUCTION
    for header, rows in sorted(by_header.items()):
        text += f"\n## {header}\n\n{subject_of(INCLUDE / header)}\n\n" + "\n".join(rows) + "\n"
    if sys.argv[1:] == ["--write"]:
        PAGE.write_text(text)
    elif PAGE.read_text() != text:
        sys.exit("docs/reference.md is out of date; run tests/project/reference.py --write")
    print(len(commented), "public names")


if __name__ == "__main__":
    main()
