"""The paper's elections, as functions of their parameters."""

from __future__ import annotations

from fractions import Fraction
from itertools import chain, count
from math import ceil, floor
from typing import Final

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, read_alpha, whole
from distortion_lab.cores.bounds import least_alpha
from distortion_lab.election import Election

__all__ = [
    "cyclic_election", "lemma_3_election", "seven_five_election", "theorem_6_election", "theorem_7_election",
    "two_bloc_election",
]  # fmt: skip

_MOST_CANDIDATES: Final = 1000


def lemma_3_election(k: int, m: int | None = None) -> Election:
    """Lemma 3: c1 is in the k-approval veto core, and has utilitarian distortion 2·min(k+1, m) − 1.

    There are k + 1 voters, and all put A = {c1..c(k+1)} above the other candidates. Voter i has ci last in
    A, and all but the last voter have c(k+1) first. For k = m, the election is that of k − 1.

    Parameters
    ----------
    k
        The number of approvals, 1 or more.
    m
        The number of candidates, k or more. By default k + 2, so that one candidate is outside A.

    Returns
    -------
    The ``Election``.

    Raises
    ------
    InputError
        If a parameter is out of its range, or more than 1,000 candidates would be needed.

    Examples
    --------
    >>> [" ".join(name for name, in ballot.ranking) for ballot in lemma_3_election(2).ballots]
    ['c3 c2 c1 c4', 'c3 c1 c2 c4', 'c1 c2 c3 c4']
    """
    k = whole(k, "k", 1)
    m = whole(k + 2 if m is None else m, f"for k = {k}, the number of candidates m", k)
    names = _numbered(m)
    *others, best = names[: k + 1]
    rest = names[k + 1 :]
    rankings = [[best, *(name for name in others if name != last), last, *rest] for last in others]
    return Election(names, [(1, ranking) for ranking in (*rankings, names)])


def theorem_6_election(k: int, alpha: Number = "1/2") -> Election:
    """Theorem 6: every member of the k-approval veto core has infinite α-percentile distortion.

    Of n voters, ⌈αn⌉ put c* above c1..ck and the others put it last. The number n is odd, with αn not whole
    and ⌈αn⌉ < nk/(k+1). It is the least such number, if there is one below 1000.

    Parameters
    ----------
    k
        The number of approvals, 2 or more.
    alpha
        The percentile, with 1/2 ≤ α < k/(k+1).

    Returns
    -------
    The ``Election``.

    Raises
    ------
    InputError
        If a parameter is out of its range, or more than 1,000 candidates would be needed.

    Examples
    --------
    >>> theorem_6_election(2).counts
    (2, 3)
    """
    k, alpha = whole(k, "for Theorem 6, k", 2), upper_alpha(alpha)
    names, limit = _numbered(k), least_alpha(k)
    if alpha >= limit:
        raise InputError(f"for Theorem 6, alpha must be less than k/(k+1) = {limit}, not {alpha}")
    odd = chain(range(1, 1000, 2), count(ceil(1 / (limit - alpha)) | 1, 2))
    n = next(n for n in odd if alpha * n < ceil(alpha * n) < limit * n)
    near = ceil(alpha * n)
    return Election([*names, "c*"], [(n - near, [*names, "c*"]), (near, ["c*", *names])])


def theorem_7_election(alpha: Number = "1/2") -> Election:
    """Theorem 7: every candidate has α-percentile distortion 5.

    It is the cyclic election on the least m with m − ⌊αm⌋ = 2.

    Parameters
    ----------
    alpha
        The percentile, with 1/2 ≤ α < 1.

    Returns
    -------
    The ``Election``.

    Raises
    ------
    InputError
        If a parameter is out of its range, or more than 1,000 candidates would be needed.

    Examples
    --------
    >>> theorem_7_election("9/10").num_candidates
    11
    """
    return cyclic_election(floor(1 / (1 - upper_alpha(alpha))) + 1)


def cyclic_election(m: int) -> Election:
    """One voter for each cyclic shift of c1..cm. It shows that Theorem 8 is tight for every k.

    By symmetry every core holds every candidate, and each has egalitarian distortion 3.

    Parameters
    ----------
    m
        The number of candidates, from 2 to 1,000.

    Returns
    -------
    The ``Election``.

    Raises
    ------
    InputError
        If m is out of that range.

    Examples
    --------
    >>> cyclic_election(3).ballots[1].ranking
    (('c2',), ('c3',), ('c1',))
    """
    names = _numbered(whole(m, "for a cyclic election, the number of candidates m", 2))
    return Election(names, [(1, names[i:] + names[:i]) for i in range(len(names))])


def seven_five_election() -> Election:
    """The paper's example of a proportional veto core that is larger than the (m−1)-approval veto core.

    Seven voters rank a≻b≻c, and five rank b≻a≻c.

    Returns
    -------
    The ``Election``.

    Examples
    --------
    >>> seven_five_election().counts
    (7, 5)
    """
    return Election("abc", [(7, "abc"), (5, "bac")])


def two_bloc_election(level: int, m: int | None = None, *, size: int = 1000) -> Election:
    """An election in which protection ℓ = ``level`` costs distortion near 2ℓ − 1, whatever the rule.

    Of n = ℓ · size voters, size + 1 put r last and the others put it first. So r has protection ℓ − 1, and
    every other candidate has utilitarian distortion at least 2n/(size + 1) − 1.

    Parameters
    ----------
    level
        The protection ℓ, 2 or more.
    m
        The number of candidates, ℓ or more. By default ℓ.
    size
        The number of voters divided by ℓ. It is ℓ or more.

    Returns
    -------
    The ``Election``.

    Raises
    ------
    InputError
        If a parameter is out of its range, or more than 1,000 candidates would be needed.

    Examples
    --------
    >>> two_bloc_election(3).counts
    (1999, 1001)
    """
    level = whole(level, "the level of protection", 2)
    m = whole(level if m is None else m, f"for level {level}, the number of candidates m", level)
    size = whole(size, f"for level {level}, the size", level)
    names = _numbered(m - 1)
    return Election([*names, "r"], [(level * size - size - 1, ["r", *names]), (size + 1, [*names, "r"])])


def upper_alpha(alpha: Number) -> Fraction:
    value = read_alpha(alpha)
    if value < Fraction(1, 2):
        raise InputError(f"the paper's constructions need alpha of at least 1/2, not {value}")
    return value


def _numbered(m: int) -> list[str]:
    if m > _MOST_CANDIDATES:
        raise InputError(
            f"this needs {m:,} candidates or more; the most that is built is {_MOST_CANDIDATES:,}"
        )
    return [f"c{i}" for i in range(1, m + 1)]
