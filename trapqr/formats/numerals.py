"""Numbers as text, and back."""

import math
import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from numpy.typing import NDArray

from trapqr.formats.diagnostics import Refusal, not_a_number, quote
from trapqr.formats.scanning import parse_number

Number: TypeAlias = float | Fraction
Numbers: TypeAlias = NDArray[Any]  # doubles, or objects among which are fractions

_UNROUNDED = Context(MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX)


def decimal_of(value: Number) -> Number:
    """Return a finite double's shortest decimal as a fraction, and any other number as it is."""
    return (
        Fraction(Decimal(repr(float(value)))) if isinstance(value, float) and math.isfinite(value) else value
    )


def in_full(number: Fraction) -> str:
    """Spell a fraction as a decimal if that ends, and else as p/q."""
    top, bottom = number.as_integer_ratio()
    places = bottom.bit_length()
    digits, rest = divmod(top * 10**places, bottom)
    if rest or bottom == 1:  # Decimal prints integers of any length
        return f"{Decimal(top)}/{Decimal(bottom)}".removesuffix("/1")
    return str(Decimal(digits).scaleb(-places, _UNROUNDED).normalize(_UNROUNDED)).lower()


def shortest(value: Number) -> str:
    """The fewest digits that read back exactly. Infinity is 1e30, which every reader takes."""
    if isinstance(value, Fraction):
        return in_full(value)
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
