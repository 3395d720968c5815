"""Strongly connected components, for use inside compiled loops where SciPy cannot be called."""

import numpy as np

from abm._numerics._kernel import kernel
from abm._utils._types import Array


@kernel
def strong_components(start: Array, target: Array) -> Array:
    """A label for each node's component, by Tarjan's algorithm without recursion.

    Node v has edges to `target[start[v] : start[v + 1]]`.
    """
    n = len(start) - 1
    component = np.full(n, -1, np.int32)
    found = np.full(n, -1, np.int32)
    lowest = np.empty(n, np.int32)
    tried = start[:-1].copy()
    path = np.empty(n, np.int32)
    open_nodes = np.empty(n, np.int32)
    clock = 0
    opened = 0
    for root in range(n):
        path[0] = root
        length = int(found[root] < 0)
        while length:
            node = path[length - 1]
            if found[node] < 0:
                found[node] = clock
                lowest[node] = clock
                open_nodes[opened] = node
                clock += 1
                opened += 1
            edge = tried[node]
            while edge < start[node + 1] and found[target[edge]] >= 0:
                if component[target[edge]] < 0:
                    lowest[node] = min(lowest[node], lowest[target[edge]])
                edge += 1
            tried[node] = edge
            if edge < start[node + 1]:
                path[length] = target[edge]
                length += 1
                continue
            length -= 1
            if lowest[node] == found[node]:
                while component[node] < 0:
                    opened -= 1
                    component[open_nodes[opened]] = node
    return component
