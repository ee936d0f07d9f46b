#!/usr/bin/python3
"""The library has one statement a line, so it uses no comma operator but in the head of a `for` and in folds."""

import sys
from collections.abc import Iterator

from clang.cindex import BinaryOperator, Cursor, CursorKind
from headers import our_namespaces, parse


def comma_operators(cursor: Cursor) -> Iterator[Cursor]:
    children = list(cursor.get_children())
    for child in children[-1:] if cursor.kind == CursorKind.FOR_STMT else children:
        if child.kind == CursorKind.BINARY_OPERATOR and child.binary_operator == BinaryOperator.Comma:
            yield child
        else:
            yield from comma_operators(child)


def main() -> None:
    found = [comma for namespace in our_namespaces(parse(with_bodies=True)) for comma in comma_operators(namespace)]
    places = sorted({f"{comma.location.file}:{comma.location.line}: a comma operator" for comma in found})
    sys.exit("\n".join(places) or None)


if __name__ == "__main__":
    main()
