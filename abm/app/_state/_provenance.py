"""How a run on the page is repeated on the command line."""

from abm._utils._user_code import name_of
from abm.app._state._runs import PageRun, options_for
from abm.app._state._settings import Files, Generated
from abm.reading._options import as_flags
from abm.writing._provenance import InputFile, Provenance

MARKET_FILE = "market.json"
NETWORK_FILE = "network.csv"


def needs_market_file(run: PageRun) -> bool:
    """No flag can give a typed rule, a lie or a paper's example, so these need a market file."""
    source = run.settings.source
    if isinstance(source, Files):
        return bool(source.rules)
    return not isinstance(source, Generated) or run.settings.lie is not None


def needs_network_file(run: PageRun) -> bool:
    return not isinstance(options_for(run.settings).get("network", ""), str)


def provenance_of(run: PageRun) -> Provenance:
    settings = run.settings
    source = settings.source
    options = dict(options_for(settings))
    files = {}
    notes = []
    market_words = _market_words(run)
    if needs_market_file(run):
        notes.append(f"The command reads {MARKET_FILE}, which the page offers beside this file.")
    if needs_network_file(run):
        options["network"] = NETWORK_FILE
        notes.append(f"The command reads {NETWORK_FILE}, which the page offers beside this file.")
    if settings.lie and run.deal_log:
        liar = run.deal_log.agents[settings.lie.agent]
        notes.append(f"This is a trial: the list of {liar} is a lie.")
    own = _own_parts(run)
    if own.keys() - settings.code.typed.keys():
        notes.append("Your own code was given in Python. In the command, put its file for FILE.py.")
    words = {"procedure": settings.procedure, **own, **options}
    if "max_cycle" in words:
        words["option"] = f"max_cycle={words.pop('max_cycle')}"
    command = ["abm", "run", *market_words, *as_flags(words)]
    if isinstance(source, Files):
        files = {role: InputFile(*file) for role, file in source.by_role.items()}
        options |= source.options
    return Provenance(files, options, [*command, "--seed", str(run.seed)], notes)


def _own_parts(run: PageRun) -> dict[str, str]:
    """Those that the run used, as the command line names them."""
    code = run.settings.code
    names = {}
    if code.procedure and run.settings.asked is code.procedure:
        names["procedure"] = code.procedure.name
    if code.household:
        names["household"] = name_of(code.household)
    return {part: code.typed.get(part, f"FILE.py:{name}") for part, name in names.items()}


def _market_words(run: PageRun) -> list[str]:
    source = run.settings.source
    if needs_market_file(run):
        return [MARKET_FILE]
    if isinstance(source, Files):
        names = {role: file.name for role, file in source.by_role.items()}
        return [names.pop("preferences"), *as_flags({**names, **source.options})]
    assert isinstance(source, Generated)
    flags = {"culture": source.culture, **source.parameters}
    houses = ["-m", str(flags.pop("m"))] if "m" in flags else []
    return ["-n", str(source.n), *houses, *as_flags(flags)]
