"""Order labels that stand for numbers or ranges, such as "<5", "5-9", "(10, 20]" and "65+", by their values."""

import math
import re
from typing import NamedTuple

_NUMBER = r"(?:[+-]?inf|[+-]?[$€£]?(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+|(?=\.\d))(?:\.\d+)?(?:e[+-]?\d{1,3})?)"
# Within brackets, a comma parts the two ends.
_END = r"[+-]?(?:inf|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)"
_UNIT = r" ?(?P<unit>%|[^\W\d_]+(?:/[^\W\d_]+)?)??"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"[\[(\]] ?(?P<low>{_END}) ?[,;] ?(?P<high>{_END}) ?[\])\[]{_UNIT}",
        rf"(?P<low>{_NUMBER}) ?(?:[-\u2013\u2014]|to|\.\.) ?<? ?(?P<high>{_NUMBER}){_UNIT}",
        rf"(?:<=?|≤|under|below|less than|up to) ?(?P<high>{_NUMBER}){_UNIT}",
        rf"(?P<high>{_NUMBER}){_UNIT} (?:or|and) (?:less|fewer|under|below|younger)",
        rf"(?:>=?|≥|over|above|more than) ?(?P<low>{_NUMBER}){_UNIT}",
        rf"(?P<low>{_NUMBER}){_UNIT} (?:or|and) (?:more|over|above|older)",
        rf"(?P<low>{_NUMBER}) ?\+{_UNIT}",
        rf"(?P<low>(?P<high>{_NUMBER})){_UNIT}",
    )
]
_LONGEST = 60


class Range(NamedTuple):
    low: float
    high: float
    unit: str


def as_range(label: str) -> Range | None:
    """The values that a label stands for, or None. A single number is a range of no width."""
    for form in _FORMS if len(label) <= _LONGEST else ():
        if match := form.fullmatch(label.replace("\u2212", "-")):
            ends = {"low": "-inf", "high": "inf"} | match.groupdict("")
            low, high = (float(re.sub("[$€£,]", "", ends[end])) for end in ("low", "high"))
            # A month such as 2020-01 runs backwards, and "inf" alone is a word.
            is_range = low < high or (low == high and math.isfinite(low))
            return Range(low, high, ends["unit"].casefold().removesuffix("s") or ends["unit"]) if is_range else None
    return None


def in_order_of_value(labels: list[str]) -> list[str]:
    """Numbers and ranges by value, then the other labels as they stand.

    Nothing moves unless two of them have values, all in one unit: numbers alone cannot order "2 weeks" and "1 month".
    """
    ranges = {label: found for label in labels if (found := as_range(label))}
    if len(ranges) < 2 or len({found.unit for found in ranges.values()} - {""}) > 1:
        return labels
    if len({found.unit.casefold() in ("k", "m") for found in ranges.values()}) > 1:  # "500" beside "1k"
        return labels
    return sorted(ranges, key=lambda label: ranges[label][:2]) + [label for label in labels if label not in ranges]
