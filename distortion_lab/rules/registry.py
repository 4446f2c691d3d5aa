"""The one list of built-in rules. It loads none of them, so that help texts can come from it."""

from typing import Final, Literal, NamedTuple, TypeAlias

Approvals: TypeAlias = Literal["any", "1", "m", "none"]
"""Which k a rule has: any that is chosen, always 1, always m, or none."""


class BuiltIn(NamedTuple):
    """``function``, in this package, takes an election, and k if the rule has one. It gives the winners."""

    function: str
    k: Approvals = "none"
    needs_strict: bool = False
    usual_k: Approvals = "none"
    """The k that ``winners`` takes when none is chosen."""


RULES: Final = {
    "core": BuiltIn("cores.levels:core_members", "any", usual_k="m"),
    "plurality": BuiltIn("rules.classic:plurality"),
    "borda": BuiltIn("rules.classic:borda"),
    "veto": BuiltIn("rules.classic:veto"),
    "irv": BuiltIn("rules.classic:irv"),
    "copeland": BuiltIn("rules.classic:copeland"),
    "minimax": BuiltIn("rules.classic:minimax"),
    "schulze": BuiltIn("rules.classic:schulze"),
    "ranked-pairs": BuiltIn("rules.classic:ranked_pairs"),
    "approval-veto": BuiltIn("cores.sequential:approval_veto", "any", needs_strict=True),
    "plurality-veto": BuiltIn("cores.sequential:approval_veto", "1", needs_strict=True),
    "vote-by-veto": BuiltIn("cores.sequential:approval_veto", "m", needs_strict=True),
    "simultaneous-veto": BuiltIn("cores.simultaneous:simultaneous_winners", "any", usual_k="1"),
    "optimal": BuiltIn("rules.optimal:optimal"),
}

COMPARED: Final = "optimal,plurality,borda,veto,irv,copeland,minimax,schulze,ranked-pairs,simultaneous-veto"
"""What ``compare`` shows by default. All of these take any ballots."""

RULES_HELP: Final = f"{', '.join(RULES)}, scores=5:2:1:0, pref_voting:NAME, FILE.py:NAME or MODULE:NAME"
