"""One colour and marker for each procedure, in figures and on the page.

The colours are from Okabe and Ito's and Paul Tol's colour-blind-safe palettes. There are more
procedures than safe colours that can be told apart, so markers differ as well.
"""

import zlib
from collections.abc import Mapping

from matplotlib.colors import is_color_like, to_hex
from matplotlib.markers import MarkerStyle

from abm.procedures._registry import PROCEDURES

_SPARE = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377")
_SPARE_MARKERS = "osD^v"


def style_of(procedure: str) -> tuple[str, str]:
    """A colour and a marker. A name that is not built in gets them from its checksum."""
    code = zlib.crc32(procedure.encode())
    known = PROCEDURES.get(procedure)
    if known and known.color and known.marker:
        return known.color, known.marker
    return _SPARE[code % len(_SPARE)], _SPARE_MARKERS[code // len(_SPARE) % len(_SPARE_MARKERS)]


def style_in(traits: Mapping[str, Mapping[str, str]], procedure: str) -> tuple[str, str]:
    """As `style_of`, but with the colour and marker that a user's procedure gave itself."""
    color, marker = style_of(procedure)
    own = traits.get(procedure, {})
    return (
        to_hex(own["color"]) if is_color_like(own.get("color") or "") else color,
        own["marker"] if own.get("marker") and own["marker"] in MarkerStyle.markers else marker,
    )


def color_of(procedure: str) -> str:
    """The procedure's colour, the same in every figure.

    >>> color_of("ttc")
    '#000000'

    Returns:
        A colour that Matplotlib and CSS both take.
    """
    return style_of(procedure)[0]
