"""Rules typed on the page."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from abm._errors import whole_number
from abm._utils._words import listing
from abm.app._state._settings import Rule, value_of
from abm.market._labels import Label
from abm.market._market import Market


class RuleForm(NamedTuple):
    """`read` takes the market, and then the answer to each question."""

    title: str
    questions: tuple[str, ...]
    read: Callable[..., Rule]


def _person(market: Market, text: str) -> Label:
    return market.agent_labels.written(text.strip(), "the rule")


def _house(market: Market, text: str) -> Label:
    return market.house_labels.written(text.strip(), "the rule")


def _fixed(market: Market, person: str, house: str) -> Rule:
    pair = _person(market, person), _house(market, house)
    return Rule("fixed", pair, "{} must get {}".format(*pair))


def _forbidden(market: Market, person: str, house: str) -> Rule:
    pair = _person(market, person), _house(market, house)
    return Rule("forbidden", pair, "{} must not get {}".format(*pair))


def _minimum(market: Market, house: str, fewest: str) -> Rule:
    entry = _house(market, house), whole_number("Fewest people", value_of(fewest), 2)
    return Rule("minimums", entry, "{} opens with {} or more".format(*entry))


def _group(market: Market, name: str, houses: str, most: str) -> Rule:
    members = [_house(market, house) for house in houses.split(";") if house.strip()]
    capacity = whole_number("Most people", value_of(most))
    entry = name.strip(), {"houses": members, "capacity": capacity}
    return Rule("groups", entry, f"{name}: at most {capacity} in {listing(members)}")


RULE_FORMS = {
    "fixed": RuleForm("Someone must get a house", ("Person", "House"), _fixed),
    "forbidden": RuleForm("Someone must not get a house", ("Person", "House"), _forbidden),
    "minimums": RuleForm("A house needs enough people", ("House", "Fewest people"), _minimum),
    "groups": RuleForm(
        "Houses share a limit",
        ("Group's name", "Its houses, with ; between", "Most people"),
        _group,
    ),
}


def with_rule(rules: Iterable[Rule], new: Rule) -> tuple[Rule, ...]:
    """It replaces one about the same thing, but a person may be kept from many houses."""
    subject = slice(2 if new.kind == "forbidden" else 1)
    kept = (r for r in rules if (r.kind, r.entry[subject]) != (new.kind, new.entry[subject]))
    return (*kept, new)


def with_typed_rules(market: Market, rules: Iterable[Rule]) -> Market:
    """The market with these rules beside its own."""
    for kind, entry, _ in rules:
        keywords = dict(vars(market.rules))
        if kind == "forbidden":
            keywords[kind] = [*keywords[kind], entry]
        else:
            keywords[kind] = dict([*keywords[kind].items(), entry])
        market = market.with_rules(**keywords)
    return market
