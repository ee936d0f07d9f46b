#!/usr/bin/env python3
"""Prints the text of the bundled model's rendered lines: prose, and what handwritten corpora have too little of."""

import argparse
import collections
import gzip
import random
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

MONTHS = {
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "en": "January February March April May June July August September October November December",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "it": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
}
LANGUAGE_SHARES = {"fr": 25, "en": 35, "de": 16, "it": 11, "es": 13}
WRITABLE = re.compile(r"[ -~À-ÿœŒ«»¡¿£°§]+")


class Language:
    """Draws lines of each kind from one language's novels."""

    def __init__(self, novels: Path, code: str, dice: random.Random) -> None:
        with gzip.open(novels / f"{code}.txt.gz", "rt", encoding="utf-8") as file:
            self.paragraphs = [row.strip() for row in file if WRITABLE.fullmatch(row.strip())]
        self.months = MONTHS[code].split()
        self.dice = dice
        text = " ".join(self.paragraphs)
        # A capital within a sentence marks a name. Each is listed once, so that rare ones are drawn as often.
        self.names = sorted(set(re.findall(r"(?<=[a-z,] )[A-ZÀ-Þ][a-zß-ÿ]{2,}", text)))
        self.words_with: dict[str, list[str]] = collections.defaultdict(list)
        for word in sorted(set(text.split())):
            for character in set(word):
                self.words_with[character].append(word)
        self.characters = sorted(self.words_with)

    def prose(self) -> str:
        return self.dice.choice(textwrap.wrap(self.dice.choice(self.paragraphs), self.dice.randint(25, 55)))

    def capitals(self) -> str:
        return textwrap.wrap(self.prose(), 32)[0].upper()

    def rare_characters(self) -> str:
        return " ".join(self.dice.choice(self.words_with[self.dice.choice(self.characters)]) for _ in range(4))

    def name(self) -> str:
        first, middle, last = self.dice.sample(self.names, 3)
        forms = [f"{first} {last}", f"{last.upper()}, {first} {middle}", f"{first[0]}. {middle[0]}. {last}"]
        return self.dice.choice([*forms, f"{first} & {last}", f"{last} ({first})"])

    def date(self) -> str:
        day, month, year = self.dice.randint(1, 31), self.dice.randint(1, 12), self.dice.randint(1500, 2030)
        name = self.months[month - 1]
        sign = self.dice.choice("./-")
        return self.dice.choice(
            [f"{day} {name} {year}", f"{name} {day}, {year}", f"{day}{sign}{month}{sign}{year}"]
        )

    def number(self) -> str:
        value = self.dice.randrange(10 ** self.dice.randint(1, 6))
        small = self.dice.randrange(100)
        forms = [
            f"{value}",
            f"{value:,}",
            f"{value}.{small:02}",
            f"{value},{small:02}",
            f"N° {value}",
            f"({small})",
        ]
        return self.dice.choice([*forms, f"${value:,}", f"£{value}", f"{small}%", f"§ {small}", f"#{value}"])

    def entry(self) -> str:
        """A row of a register, or the head of a letter."""
        fields = [self.name, self.date, self.number]
        return self.dice.choice([" ", ", ", " - "]).join(field() for field in self.dice.choices(fields, k=2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("novels", type=Path, help="the folder of fr.txt.gz, en.txt.gz and so on")
    parser.add_argument("lines", type=int)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    dice = random.Random(arguments.seed)
    languages = [Language(arguments.novels, code, dice) for code in LANGUAGE_SHARES]
    kinds: dict[Callable[[Language], str], int] = {
        Language.prose: 48,
        Language.capitals: 14,
        Language.rare_characters: 13,
        Language.entry: 25,
    }
    for language in dice.choices(languages, list(LANGUAGE_SHARES.values()), k=arguments.lines):
        print(dice.choices(list(kinds), list(kinds.values()))[0](language))


if __name__ == "__main__":
    main()
