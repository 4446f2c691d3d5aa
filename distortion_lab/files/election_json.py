"""Our JSON shape, alone or as the ``"election"`` of a certificate."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.files.ballot_box import BallotBox, marks_of
from distortion_lab.files.counts import read_count, shown
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source


def recognises(source: Source) -> bool:
    return source.suffix == ".json" or bool(
        re.match(r'\{\s*("[^"]*"\s*:|\}|$)|\[\s*([\[{]|$)', source.head[0])
    )


def read_json(source: Source, options: Options) -> BallotBox:
    try:
        document = json.loads(source.data, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"this is not valid JSON: {error.msg.lower()}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise source.error(None, "the JSON nests too deeply, or holds an enormous number") from None
    return read_document(source, document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {shown(key)} appears twice in one object")
            seen.add(key)
    return fields


def read_document(source: Source, document: object) -> BallotBox:
    if isinstance(document, Mapping) and "ballots" not in document:
        document = document.get("election")
    if not (
        isinstance(document, Mapping)
        and _is_list(document.get("candidates"))
        and _is_list(document.get("ballots"))
    ):
        raise InputError('expected an object with the lists "candidates" and "ballots"')
    box = BallotBox(source)
    for name in document["candidates"]:
        if not isinstance(name, str) or any("\ud800" <= char <= "\udfff" for char in name):
            raise InputError(f"a candidate's name must be text, not {shown(name)}")
        box.declare(name)
    for number, ballot in enumerate(document["ballots"], 1):
        try:
            _add(box, ballot)
        except InputError as error:
            raise InputError(f"ballot {number}: {error}") from None
    return box


def _add(box: BallotBox, ballot: object) -> None:
    if not isinstance(ballot, Mapping) or not _is_list(ballot.get("ranking")):
        raise InputError('expected an object with a "count" and a list "ranking"')
    if "count" not in ballot and len(ballot) > 1:  # the count may be there under another name
        raise InputError(
            f'there is no "count", but there is {shown(min(set(ballot) - {"ranking"}, key=str))}'
        )
    tiers = [
        [_number(box, name) for name in (tier if _is_list(tier) else [tier])] for tier in ballot["ranking"]
    ]
    if len(tiers) > 1 and len(tiers[-1]) > 1 and any(tiers[:-1]):
        marks = [number for tier in tiers for number in tier]
        if len(marks) == len(set(marks)) == len(box.names):
            tiers.pop()  # the unranked, whom an exclusion must not promote to named
    box.add(exact_count(ballot.get("count", 1)), marks_of(tiers))


def exact_count(count: object) -> int:
    """A count given as a number of any type, or as text."""
    if type(count) is int and 0 <= count < 10**18:
        return count
    if isinstance(count, float) and 2**53 < abs(count) < math.inf:
        raise InputError(f"the count {count} is a float too large to be exact; give it as an integer")
    if isinstance(count, bool) or not isinstance(count, str | Real | Decimal):
        raise InputError(f"the count {shown(count)} is not a number")
    text = str(count).strip()
    if not isinstance(count, str):
        if "/" in text or ("." in text and "e" not in text.lower() and text.rstrip("0")[-1] != "."):
            raise InputError(f"the count {text[:40]} is not a whole number")
        if "e" not in text.lower():
            text = text.partition(".")[0]
    return read_count(text)


def _number(box: BallotBox, name: object) -> int:
    number = box.find(name) if isinstance(name, str) else None
    if number is None:
        if not isinstance(name, str):
            raise InputError(f"a ranking holds names and lists of names, not {shown(name)}")
        raise unknown_name("candidate", name[:200], box.names)
    return number


def _is_list(value: object) -> bool:
    return type(value) is list or (isinstance(value, Sequence) and not isinstance(value, str | bytes))
