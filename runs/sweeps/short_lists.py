"""A measure for short-lists.toml."""


def left_out(outcome):
    return len(outcome.market.agents) - outcome.measures["placed"]
