"""One certificate of each kind and form. ``tests/fixtures`` holds them as each version wrote them."""

from distortion_lab import (
    best_lottery,
    certificate_of,
    certify,
    lottery_distortion,
    protections,
    veto_core,
)
from tests.support import ROOT, SEVEN_FIVE, election_of

FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("certificates-v*/*.json"))
TIED = election_of("a>b>c", "3: a>b=c", "a=b>c", "b>a>c")
CYCLE = election_of("a>b>c>d", "b>c>d>a", "c>d>a>b", "d>a>b>c")


def samples():
    return {
        "utilitarian": certify(CYCLE, "a"),
        "utilitarian-pair-ties-unknown": certify(TIED, "b", against="a"),
        "utilitarian-ties-equal": certify(TIED, "b", ties="equal"),
        "utilitarian-infinite": certify(SEVEN_FIVE, "c"),
        "utilitarian-flow-lp": certify(SEVEN_FIVE, "b", method="flow"),
        "utilitarian-explicit": certify(CYCLE, "a", explicit=True),
        "utilitarian-interval": certify(CYCLE, "a", time_limit=0),
        "utilitarian-outside-core": certify(SEVEN_FIVE, "b", k=2),
        "percentile-in-core": certify(CYCLE, "a", "percentile", alpha="2/3", k=2),
        "percentile-infinite": certify(SEVEN_FIVE, "b", "percentile"),
        "egalitarian": certify(election_of("a>c>b", "b>a>c"), "c", "egalitarian"),
        "lottery": certificate_of(lottery_distortion(SEVEN_FIVE, {"a": "1/2", "b": "1/2"})),
        "best-lottery": certificate_of(best_lottery(SEVEN_FIVE)),
        "best-lottery-infinite": certificate_of(best_lottery(election_of("a=b"))),
        "core-matching": certificate_of(veto_core(TIED, 2).reason("a")),
        "core-weights-blocking": certificate_of(
            veto_core(SEVEN_FIVE, voter_weights=["1/4", "3/4"]).reason("a")
        ),
        "protection": certificate_of(protections(SEVEN_FIVE)[2]),
    }
