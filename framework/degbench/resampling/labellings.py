"""Every distinct way to deal samples into groups of given sizes."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import factorial, prod


def count_labellings(sizes: Sequence[int]) -> int:
    """The multinomial coefficient n! / (n1! ... nK!)."""
    return factorial(sum(sizes)) // prod(map(factorial, sizes))


def labellings(samples: Sequence[int], sizes: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Each labelling as the first group's samples, then the second's, and so on."""
    if len(sizes) == 1:
        yield tuple(samples)
        return
    for chosen in combinations(samples, sizes[0]):
        rest = [sample for sample in samples if sample not in chosen]
        for others in labellings(rest, sizes[1:]):
            yield chosen + others
