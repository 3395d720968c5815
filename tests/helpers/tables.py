"""Made-up tables whose lists stand among other columns, under headings that say little."""

import csv
import io
import random
from dataclasses import dataclass

WORDS = ["Kiln", "Loom", "Forge", "Press", "Lathe", "Darkroom", "Print shop", "Glass", "Bindery"]
GIVEN = ["Ada", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kit", "Lou", "Mo", "Ned"]
FAMILY = ["Ash", "Birch", "Elm", "Fir", "Oak", "Pine", "Yew"]
ORDINALS = ["First", "Second", "Third", "Fourth", "Fifth"]
SCALES = [["Preferred", "Available", "Conflict"], ["yes", "maybe", "no"], ["Love", "OK", "Never"]]


@dataclass
class MadeUp:
    text: str
    lists: list  # of each person, as tiers of houses in alphabetical order


class _Maker:
    """`style` is how the columns are headed: in English, in Finnish, by codes, or not at all."""

    def __init__(self, rng, style):
        self.rng = rng
        self.style = style
        self.people = rng.choice([6, 9, 15, 40])
        size = rng.randint(4, 9)
        self.houses = rng.choice(
            [
                rng.sample(WORDS, size),
                [f"P{number:02}" for number in range(1, size + 1)],
                [str(number) for number in sorted(rng.sample(range(101, 420), size))],
            ]
        )
        self.length = rng.randint(3, 4)
        self.orders = [rng.sample(self.houses, self.length) for _ in range(self.people)]
        self.lists = [[[house] for house in order] for order in self.orders]

    def heading(self, english, finnish):
        return {"english": english, "finnish": finnish}.get(self.style, "")

    def column(self, english, finnish, cell):
        return self.heading(english, finnish), [str(cell(person)) for person in range(self.people)]

    def names(self):
        rng = self.rng
        full = rng.sample([f"{a} {b}" for a in GIVEN for b in FAMILY], self.people)
        numbers = rng.sample(range(410_000, 490_000), self.people)
        return rng.choice(
            [
                self.column("Name", "Nimi", full.__getitem__),
                self.column("Roll", "Tunnus", numbers.__getitem__),
                self.column("Login", "Tili", lambda person: f"u{person + 1:02}"),
            ]
        )

    def details(self, most):
        rng = self.rng
        columns = [
            self.column("Class", "Luokka", lambda _: rng.choice(["4A", "4B", "6C"])),
            self.column("Year", "Vuosi", lambda _: rng.choice([2025, 2026])),
            self.column("GPA", "Keskiarvo", lambda _: round(rng.uniform(5, 10), 2)),
            self.column("Campus", "Alue", lambda _: rng.choice(["north", "south", "east"])),
            self.column("Why?", "Miksi", lambda _: f"i made {rng.randint(2, 99)} of them before"),
            self.column("Email", "Posti", lambda person: f"p{person}@example.org"),
            self.column("Credits", "Pisteet", lambda _: rng.randint(60, 240)),
        ]
        return rng.sample(columns, rng.randint(0, most))

    def around(self, columns):
        """Put these columns among the names, a time and some personal details."""
        time = self.column("Sent", "Aika", lambda person: f"2026-03-02 09:{person:02}:00")
        details = self.details(3)
        cut = self.rng.randint(0, len(details))
        before = [time] * (self.rng.random() < 0.3) + [self.names(), *details[:cut]]
        return [*before, *columns, *details[cut:]]

    def grid(self, mark):
        if self.style == "none":
            self.houses = [str(number) for number in range(1, len(self.houses) + 1)]
        return [
            (house, [str(mark(person, house)) for person in range(self.people)])
            for house in self.houses
        ]


def _choices(maker):
    pattern = maker.rng.choice(["Option {}", "project_{}", "Alt{}"])
    columns = [
        maker.column(pattern.format(number), f"Toive {number}", houses.__getitem__)
        for number, houses in enumerate(zip(*maker.orders, strict=True), 1)
    ]
    return maker.around(columns)


def _ranking(maker):
    rng = maker.rng
    pattern, sign = rng.choice([("{}", "; "), ("[{}]", ", "), ("{}", " > "), ("{}", ", ")])
    cells = [pattern.format(sign.join(order)) for order in maker.orders]
    return maker.around([maker.column("Workshops", "Toiveet", cells.__getitem__)])


def _ranks(maker):
    rng = maker.rng
    if maker.style == "none":
        maker.houses = [str(number) for number in range(1, len(maker.houses) + 1)]
    length = rng.choice([maker.length, len(maker.houses)])
    orders = [rng.sample(maker.houses, length) for _ in range(maker.people)]
    maker.lists = [[[house] for house in order] for order in orders]
    marks = list(range(1, length + 1))
    if length < 6 and maker.style == "english" and rng.random() < 0.5:
        marks = [f"{word} choice" for word in ORDINALS]
    ranks = [dict(zip(order, marks, strict=False)) for order in orders]
    return maker.around(maker.grid(lambda person, house: ranks[person].get(house, "")))


def _tiers(scores):
    levels = sorted(set(scores.values()), reverse=True)
    return [sorted(house for house in scores if scores[house] == level) for level in levels]


def _scores(maker):
    rng = maker.rng
    scale = rng.choice([range(1, 6), range(1, 11), range(10, 101, 10), [-5, 1, 2]])
    columns = maker.grid(lambda person, house: rng.choice(scale))
    maker.lists = [
        _tiers({house: int(cells[person]) for house, cells in columns})
        for person in range(maker.people)
    ]
    return maker.around(columns)


def _words(maker):
    rng = maker.rng
    scale = rng.choice(SCALES)
    columns = maker.grid(lambda person, house: rng.choice(scale))
    maker.lists = [
        _tiers({h: -scale.index(cells[n]) for h, cells in columns if cells[n] != scale[-1]})
        for n in range(maker.people)
    ]
    return maker.around(columns)


def _long(maker):
    rng = maker.rng
    rows = [(n, rank) for n in range(maker.people) for rank in range(maker.length)]
    about = [maker.names(), *maker.details(2)]
    columns = [(heading, [cells[person] for person, _ in rows]) for heading, cells in about]
    pair = [
        (maker.heading("Studio", "Paja"), [maker.orders[n][rank] for n, rank in rows]),
        (maker.heading("Rank", "Sija"), [str(rank + 1) for _, rank in rows]),
    ]
    counter = (maker.heading("Line", "Rivi"), [str(7001 + row) for row in range(len(rows))])
    return [counter] * (rng.random() < 0.3) + columns + rng.sample(pair, 2)


def _turned(maker):
    """A column for each person."""
    _, names = maker.names()
    return [(name, order) for name, order in zip(names, maker.orders, strict=True)]


KINDS = {
    "choices": _choices,
    "ranking": _ranking,
    "ranks": _ranks,
    "scores": _scores,
    "words": _words,
    "long": _long,
    "turned": _turned,
}
STYLES = ("english", "finnish", "codes", "none")


def made_up(kind, style, seed):
    maker = _Maker(random.Random(f"{kind} {style} {seed}"), style)
    columns = KINDS[kind](maker)
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    if style != "none" or kind == "turned":
        rows.insert(0, [heading or f"Q{place}" for place, (heading, _) in enumerate(columns, 1)])
    text = io.StringIO()
    csv.writer(text, delimiter=maker.rng.choice(",,;\t")).writerows(rows)
    return MadeUp(text.getvalue(), maker.lists)
