"""Seeded elections on which rules differ: many have no Condorcet winner, and half have ties or truncation."""

import random

from distortion_lab.election import Election


def contested(seed):
    rng = random.Random(seed)
    names = "abcde"[: rng.choice([1, 2, 3, 4, 4, 5, 5, 5])]
    ballots = []
    for _ in range(rng.randint(2, 8)):
        tiers = []
        for name in rng.sample(names, rng.randint(1, len(names)) if seed % 4 == 1 else len(names)):
            if tiers and seed % 4 == 3 and rng.random() < 0.3:
                tiers[-1].append(name)
            else:
                tiers.append([name])
        ballots.append((rng.randint(1, 1 + seed % 5), tiers))
    return Election(names, ballots)


ELECTIONS = [contested(seed) for seed in range(300)]
