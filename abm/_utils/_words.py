"""Small pieces of English for messages."""

from collections.abc import Iterable
from fractions import Fraction

_LARGEST_DENOMINATOR = 100  # of a chance that is shown as a fraction


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names as "a, b and c", counting those beyond `most`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def in_words(guarantee: str) -> str:
    special = {
        "core": "in the core",
        "weak_core": "in the weak core",
        "pareto_optimal": "Pareto optimal",
        "strategy_proof": "strategy-proof",
        "swap_stable": "swap-stable",
    }
    return special.get(guarantee, guarantee.replace("_", " "))


def named(kind: str, label: object) -> str:
    """A label within a sentence. A bare number needs its kind: "house 3"."""
    return f"{kind} {label}" if str(label).isdigit() else str(label)


def house_in_words(house: object, choice: int | None) -> str:
    if house is None:
        return "no house"
    return f"{named('house', house)} ({ordinal(choice) + ' choice' if choice else 'not listed'})"


def chance_in_words(chance: Fraction) -> str:
    """A plain fraction if it is a short one. A chance that is not sure is never called 100%."""
    if chance.denominator <= _LARGEST_DENOMINATOR:
        return str(chance)
    if not 0.001 <= chance <= 0.999:
        return "below 0.1%" if chance < 0.5 else "above 99.9%"
    return f"about {float(chance):.1%}"
