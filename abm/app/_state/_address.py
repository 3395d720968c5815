"""Settings in a link. A link names only what is built in: never a file, and never code."""

from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from abm._errors import MarketError, require_known
from abm.app._state._examples import EXAMPLES, Example
from abm.app._state._settings import (
    BARTER,
    OPEN_MARKET,
    ControlValue,
    Generated,
    Lie,
    Settings,
    value_of,
    without_blanks,
)

KEPT_MARK = "work=kept"  # the tab has work on the server, which no link can carry


def query_of(settings: Settings) -> str:
    """Empty if the run rests on a file, which a link cannot carry."""
    source = settings.source
    network = settings.network
    lie = settings.lie
    values: dict[str, ControlValue] = {"procedure": settings.procedure, "seed": settings.seed}
    if network is not None and not isinstance(network, str):
        return ""
    if isinstance(source, Generated):
        if not source.is_barter:
            values |= {"n": source.n, "culture": source.culture, **source.parameters}
        values |= source.open_market or {}
    elif isinstance(source, Example):
        values["example"] = source.name
    else:
        return ""
    values["network"] = network
    values["max_cycle"] = settings.max_cycle
    if lie:
        values["liar"] = lie.agent
        values["lots"] = lie.seed
        values["report"] = ",".join("-".join(map(str, tier)) for tier in lie.report)
    return urlencode(without_blanks(values), safe=",:")


def settings_of(query: str, start: Settings) -> Settings:
    """What the link leaves out comes from `start`; a market is described whole or not at all."""
    texts = dict(parse_qsl(query))
    procedure = texts.pop("procedure", None)
    seed = texts.pop("seed", None)
    network = texts.pop("network", "")
    max_cycle = value_of(texts.pop("max_cycle", ""))
    lie = _lie(*(texts.pop(name, "") for name in ("liar", "report", "lots")))
    settings = start
    if "example" in texts:
        require_known("example", texts["example"], EXAMPLES)
        example = EXAMPLES[texts["example"]]
        settings = Settings(example, example.procedure, start.seed)
    elif "barter" in texts:
        settings = Settings(_barter(texts), seed=start.seed)
    elif "n" in texts or "culture" in texts:
        settings = Settings(_generated(texts), seed=start.seed)
    return replace(
        settings,
        code=start.code,
        procedure=procedure or settings.procedure,
        seed=settings.seed if seed is None else value_of(seed),
        network=network or settings.network,
        lie=lie,
        max_cycle=max_cycle,
    )


def _generated(texts: dict[str, str]) -> Generated:
    culture = texts.pop("culture", Generated.culture)
    values = {name: value_of(text) for name, text in texts.items()}
    n = values.pop("n", Generated.n)
    open_market = {name: values.pop(name) for name in OPEN_MARKET if name in values}
    return Generated(n, culture, values, {**OPEN_MARKET, **open_market} if open_market else None)


def _barter(texts: dict[str, str]) -> Generated:
    for name in texts:
        require_known("setting of barter", name, BARTER)
    return Generated(
        open_market={**BARTER, **{name: value_of(text) for name, text in texts.items()}}
    )


def _lie(liar: str, report: str, lots: str) -> Lie | None:
    if not liar:
        return None
    try:
        tiers = [tuple(map(int, tier.split("-"))) for tier in report.split(",") if tier]
        return Lie(int(liar), tuple(tiers), int(lots) if lots else None)
    except ValueError:
        raise MarketError("The link's liar, report and lots must be numbers.") from None


def without_mark(query: str) -> str:
    return "&".join(part for part in query.split("&") if part != KEPT_MARK)
