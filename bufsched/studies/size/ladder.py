"""Which sizes to try, and which of those to pick.

The yearly cost falls steeply at first, and flattens at a knee. With a price on capacity it then rises again. It is
close to convex, so the lines through the costs on either side of a gap bound how low it can go in between.
"""

import math
from collections.abc import Mapping, Sequence

from bufsched.studies.estimates import to_figures

#: Sizes within this share of the least cost cannot be told from the best: two searches for a plan differ by as much.
SAME = 0.01
#: More sizes are tried while they might save this share. Between two that differ by less than `_NARROW`, it is trebled.
_WORTH_TRYING, _NARROW = SAME / 4, 0.15
#: Where capacity is free, the knee is the smallest size within this share, and it is found to within `_NARROW`.
_KNEE = SAME / 2
#: The first sizes, as shares of what the longest outage takes from a buffer.
_FIRST = (0.0, 1 / 8, 1 / 4, 1 / 2, 1.0)

#: The yearly cost of each size, with its capital, less what the plant would cost if it never stopped.
YearlyCosts = Mapping[float, float]


def first_sizes(longest_outage: float) -> list[float]:
    return [roundest(0.9 * share * longest_outage, 1.1 * share * longest_outage) for share in _FIRST]


def next_sizes(costs: YearlyCosts, capital: float, most: float) -> list[float]:
    """Larger sizes, up to `most`, until the knee is passed. Then those that may beat the best. At last, none."""
    sizes, enough = sorted(costs), _WORTH_TRYING * abs(min(costs.values())) + 1e-9
    top = sizes[-1]
    below = max((size for size in sizes if size <= 0.7 * top), default=0.0)
    if 0 < top < most and costs[below] - costs[top] > enough:
        return [roundest(1.8 * top, 2.2 * top), roundest(3.6 * top, 4.4 * top)]
    place = sizes.index(best_of(costs, capital))
    if capital:
        gaps = [gap for gap in (place - 1, place) if 0 <= gap < len(sizes) - 1]
        found = [_promising(sizes, costs, gap, capital) for gap in gaps]
    elif place and sizes[place - 1] < (1 - _NARROW) * sizes[place]:
        found = [_near(sizes[place - 1], sizes[place], share) for share in (1 / 3, 2 / 3)]
    else:
        found = []
    return [size for size in found if size is not None and size not in costs]


def best_of(costs: YearlyCosts, capital: float) -> float:
    """The cheapest size. Where capacity is free the largest would always win, so it is the knee."""
    least = min(costs.values())
    enough = least + (1e-9 if capital else _KNEE) * abs(least) + 1e-9
    return min(size for size, cost in costs.items() if cost <= enough)


def _promising(sizes: Sequence[float], costs: YearlyCosts, gap: int, capital: float) -> float | None:
    """A size between `sizes[gap]` and the next, if one there might save enough to be worth a row."""

    def slope(first: int) -> float:
        return (costs[sizes[first + 1]] - costs[sizes[first]]) / (sizes[first + 1] - sizes[first])

    left, right = sizes[gap], sizes[gap + 1]
    rising = slope(gap + 1) if gap + 2 < len(sizes) else capital
    share, lowest = 0.5, costs[right] - rising * (right - left)
    if gap > 0 and (falling := slope(gap - 1)) < rising:
        share = min(max((slope(gap) - rising) / (falling - rising), 0.0), 1.0)  # Where the two lines meet.
        lowest = max(
            costs[left] + falling * share * (right - left), costs[right] - rising * (1 - share) * (right - left)
        )
    least = min(costs.values())
    enough = (_WORTH_TRYING if left < (1 - _NARROW) * right else 3 * _WORTH_TRYING) * abs(least) + 1e-9
    return _near(left, right, min(max(share, 0.25), 0.75)) if lowest < least - enough else None


def _near(left: float, right: float, share: float) -> float:
    """A round size at about this share of the way."""
    return roundest(left + (share - 0.13) * (right - left), left + (share + 0.13) * (right - left))


def roundest(low: float, high: float) -> float:
    """The number between these that is easiest to read, with three figures at most."""
    if high <= 0:
        return 0.0
    middle, power = (low + high) / 2, 10.0 ** math.floor(math.log10(high))
    candidates = [round(middle / (power * step)) * power * step for step in (1, 0.5, 0.1, 0.05, 0.01)]
    return to_figures(next((size for size in candidates if low <= size <= high), candidates[-1]), 3)
