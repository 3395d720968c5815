"""One colour and marker for each procedure, in figures and on the page.

The colours are from Okabe and Ito's and Paul Tol's colour-blind-safe palettes. There are more
procedures than safe colours that can be told apart, so markers differ as well.
"""

import zlib

_STYLES = {
    "c2-rra": ("#56B4E9", "v"),
    "c2-rrp": ("#CC79A7", "^"),
    "c2-u": ("#0072B2", "o"),
    "c2-pn": ("#999933", "<"),
    "c2-pw": ("#D55E00", "s"),
    "c3-u": ("#009E73", "D"),
    "ttc": ("#000000", "x"),
    "crawler": ("#E69F00", "+"),
    "max-ark-ir": ("#882255", "*"),
    "max-mrk-ir": ("#888888", "P"),
    "crawler-rtl": ("#997700", "1"),
    "hpo": ("#332288", "h"),
    "ttas": ("#44AA99", "p"),
    "tcrp": ("#AA4499", "d"),
    "common-ordering": ("#6699CC", "H"),
    "serial-dictatorship": ("#117733", ">"),
    "random-priority": ("#DDCC77", "X"),
    "max-pareto": ("#CC6677", "8"),
    "min-pareto": ("#663333", "2"),
    "rank-maximal": ("#225555", "3"),
    "max-ark": ("#EE3377", "*"),
    "max-mrk": ("#555555", "P"),
    "ttc-las-vegas": ("#EE7733", "o"),
    "ttc-coloring": ("#004488", "s"),
}
_SPARE = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377")


def style_of(procedure: str) -> tuple[str, str]:
    code = zlib.crc32(procedure.encode())
    return _STYLES.get(procedure) or (_SPARE[code % len(_SPARE)], "osD^v"[code // len(_SPARE) % 5])


def color_of(procedure: str) -> str:
    """The procedure's colour, the same in every figure."""
    return style_of(procedure)[0]
