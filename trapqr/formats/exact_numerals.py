"""The numbers of a model file to their last digit: decimals, and p/q as QSopt_ex and SoPlex write it."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache

from trapqr.base.exact_inputs import MAX_EXPONENT, has_usable_exponent
from trapqr.formats.diagnostics import DECIMAL, Refusal, not_a_number, quote

_NUMERAL = re.compile(f"({DECIMAL})(?:/({DECIMAL}))?")


def exact_number(token: str, line: int) -> Fraction | float:
    """The token's value. One beyond the range of doubles is infinite, as it is in an ordinary reading."""
    try:
        return _value(token)
    except Refusal as refusal:
        raise Refusal(refusal.cause, line) from None


@lru_cache(maxsize=1024)  # most models repeat a few numbers
def _value(token: str) -> Fraction | float:
    if not (parts := _NUMERAL.fullmatch(token)):
        raise Refusal(not_a_number(token))
    number = _decimal(parts[1])
    if parts[2] is not None:
        if not (divisor := _decimal(parts[2])):
            raise Refusal(f"{quote(token)} divides by zero")
        number /= divisor
    try:
        float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
    return number


def _decimal(text: str) -> Fraction:
    try:
        number = Decimal(text.lower().replace("d", "e"))
    except InvalidOperation:
        number = Decimal("NaN")
    if not has_usable_exponent(number):
        raise Refusal(f"the exponent of {quote(text)} is beyond ±{MAX_EXPONENT:,}, too far to read exactly")
    return Fraction(number)
