"""Who may deal with whom."""

import math
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np

from abm._errors import MarketError, real_number, require_known, whole_number
from abm._numerics._random import Purpose, stream
from abm._utils._types import Array
from abm.market._labels import Labels

FAMILIES: dict[str, dict[str, float]] = {
    "complete": {},
    "ring": {"k": 2},
    "grid": {},
    "star": {},
    "erdos-renyi": {"p": 0.1},
    "small-world": {"k": 4, "p": 0.1},
    "scale-free": {"m": 2},
}
_DRAWN = ("erdos-renyi", "small-world", "scale-free")


def parse_family(text: str) -> tuple[str, dict[str, Any]]:
    """Read "small-world:k=4,p=0.1" into a name and all its parameters."""
    name, _, rest = text.partition(":")
    name = name.strip().casefold().translate(str.maketrans("őé–", "oe-"))
    require_known("network", name, FAMILIES)
    parameters: dict[str, Any] = dict(FAMILIES[name])
    for setting in filter(None, rest.split(",")):
        key, _, written = (part.strip() for part in setting.partition("="))
        require_known(f"{name} parameter", key, FAMILIES[name])
        try:
            value: object = float(written) if key == "p" else int(written)
        except ValueError:
            value = written
        what = f"The network's {key}"
        if key == "p":
            parameters[key] = real_number(what, value, 0, 1)
        else:
            parameters[key] = whole_number(what, value, 1)
    if parameters.get("k", 0) % 2:
        raise MarketError("The network's k counts neighbours on both sides: make it even.")
    return name, parameters


def _draw(name: str, given: dict[str, Any], n: int, seed: int) -> nx.Graph:
    seed = int(stream(seed, Purpose.NETWORK)[0])
    if name == "star":
        return nx.star_graph(n - 1)
    if name == "grid":
        side = math.ceil(math.sqrt(n))
        square = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), ordering="sorted")
        return square.subgraph(range(n))
    if name == "erdos-renyi":
        return nx.fast_gnp_random_graph(n, given["p"], seed=seed)
    if name == "scale-free":
        return nx.barabasi_albert_graph(n, given["m"], seed=seed)
    return nx.watts_strogatz_graph(n, given["k"], given.get("p", 0), seed=seed)


def neighbours(network: Any, agents: Labels, seed: int) -> Array:
    """A symmetric matrix of who is linked, from a family's name, a graph or a list of pairs."""
    if isinstance(network, str):
        name, given = parse_family(network)
        if name == "complete" or max(given.get("k", 0), given.get("m", 0)) >= len(agents):
            return ~np.eye(len(agents), dtype=bool)  # as a graph it would take 100 times the room
        edges = list(_draw(name, given, len(agents), seed).edges)
    else:
        edges = [
            (agents.number(one, "the network"), agents.number(other, "the network"))
            for one, other in edge_list(network)
        ]
    linked = np.zeros((len(agents), len(agents)), bool)
    one, other = np.array(edges, np.int64).reshape(-1, 2).T
    linked[one, other] = one != other
    linked[other, one] = one != other
    return linked


def edge_list(network: Any) -> list[Any]:
    """The pairs of a graph or a list. A lone node is paired with itself, so that it is checked."""
    if isinstance(network, nx.Graph):
        if network.is_directed():
            raise MarketError("The network must be undirected: pass network.to_undirected().")
        return [*network.edges(), *((node, node) for node in nx.isolates(network))]
    pairs = list(network) if isinstance(network, Iterable) else [network]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise MarketError(
            "A network is a NetworkX graph, a list of pairs of agents, "
            f"or one of: {', '.join(FAMILIES)}."
        )
    return pairs


def is_drawn(network: object) -> bool:
    """Whether it names a family whose graph depends on the seed."""
    return isinstance(network, str) and parse_family(network)[0] in _DRAWN


def given_neighbours(network: Any, agents: Labels, seed: int | None) -> Array | None:
    """`neighbours` for a caller that has no run, and so no seed unless it was given one."""
    if network is None:
        return None
    if seed is None and is_drawn(network):
        raise MarketError(
            f"The network {network!r} is drawn by lot.",
            "Give the seed of the run that you mean, or the graph itself.",
        )
    return neighbours(network, agents, 0 if seed is None else whole_number("seed", seed))
