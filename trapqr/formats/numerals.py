"""Numbers as text, and back."""

import math
import re

from trapqr.formats.diagnostics import Refusal, not_a_number, quote
from trapqr.formats.scanning import parse_number


def shortest(value: float) -> str:
    """The fewest digits that read back exactly. Infinity is 1e30, which every reader takes."""
    if math.isinf(value):
        return "1e30" if value > 0 else "-1e30"
    return repr(value + 0.0).removesuffix(".0")


def fitted(value: float, width: int) -> str:
    """As many digits as fit the width."""
    candidates = (f"{value:.{digits}{style}}" for digits in range(width, -1, -1) for style in "ge")
    tight = (re.sub(r"(?<![\d.])0(?=\.)|(?<=e)\+0*(?=\d)|(?<=e-)0+", "", text) for text in candidates)
    return min((text for text in tight if len(text) <= width), key=lambda text: abs(float(text) - value))


def finite_number(token: str, line: int) -> float:
    value = parse_number(token)
    if not math.isfinite(value):
        raise Refusal(not_a_number(token) if math.isnan(value) else f"{quote(token)} is infinite", line)
    return value
