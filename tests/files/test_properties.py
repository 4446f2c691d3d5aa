"""Seeded properties: what is written reads back, and no damage to a file gets past our own errors."""

import csv
import gzip
import io
import random

import pytest

from distortion_lab.base.errors import InputError
from distortion_lab.election import Election
from distortion_lab.election.io import election_text, read_election
from distortion_lab.files.options import WRITTEN_FORMATS
from tests.files import test_formats, test_tables
from tests.files.samples import SAMPLES
from tests.files.support import brief, lines, workbook, zipped
from tests.files.test_workbook import RANKS
from tests.support import random_election

ORDINARY = ["Ana", "Bo Li", "Zoé", "O'Neil", "Wu, Jr.", 'Al "Skip" Ng', "Mary-Jo", "明里", "Write-in", "None"]
AWKWARD = [
    "Count", "ID", "n", "Rank 1", "1st", "2", "007", "1984", "NA", "skipped", "overvote", "Total", "-", "0",
    "=1+1", "'=x", "@a", "a;b", "a|b", "a > b", "x=y", "Q [a]", "[", "]", '"', '""', '"q"', "#4", "# x", "a,",
    "a\tb", "Zoe\u0301", "{a}", "7: a", "Voter 1", "Voter 2", "Candidate 1", "x - y", "x - z", "\x1b[0m",
    "#N/A", "sep=;", "a\\", "1 2 0", "Why?", "```", "c\u2028d",
]  # fmt: skip


def quietly(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_election(io.BytesIO(data), on_notice=len, **options)


def renamed(seed, names, **shape):
    election = random_election(seed, **shape)
    rng = random.Random(seed)
    return Election.from_ranks(rng.sample(names, election.num_candidates), election.ranks, election.counts)


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
@pytest.mark.parametrize("names", [ORDINARY, AWKWARD], ids=["ordinary", "awkward"])
def test_what_is_written_reads_back(format, names):
    for seed in range(200):
        election = renamed(seed, names, max_candidates=6, max_ballots=8, max_count=10 ** (seed % 20))
        assert quietly(election_text(election, format)) == election, seed


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
def test_hundreds_of_candidates_read_back(format):
    ranks = [random.Random(seed).sample(range(700), 700) for seed in range(3)]
    election = Election.from_ranks([f"Entry {number}" for number in range(700)], ranks)
    assert quietly(election_text(election, format)) == election


def test_counts_that_happen_to_equal_the_marks_are_written_as_csv():
    rankings = ["abc", "bac", "cab", "a", "b", "c"]
    election = read_election([(len(ranking), list(ranking)) for ranking in rankings])
    assert quietly(election_text(election, "csv")) == election


def table_of(election, layout, rng):
    """The election as a person might save it, written without the product's help."""
    tally = rng.random() < 0.5
    ballots = list(election.ballots) if tally else [(1, r) for n, r in election.ballots for _ in range(n)]
    m = election.num_candidates
    if layout == "ranks":
        style = rng.choice(["Rank {}", "choice_{}", "Mayor [Preference {}]"])
        header = [style.format(place + 1) for place in range(m)]
        rows = [
            [*map("|".join, tiers), *[rng.choice(["", "skipped"])] * (m - len(tiers))] for _, tiers in ballots
        ]
    elif layout == "grid":
        style = rng.choice(["{}", "Rank them [{}]"])
        header = [style.format(name) for name in election.candidates]
        places = [
            {name: place for place, tier in enumerate(tiers, 1) for name in tier} for _, tiers in ballots
        ]
        rows = [[place[name] for name in election.candidates] for place in places]
    else:
        header = [rng.choice(["Ranking", "Put them in order"])]
        tie, mark = rng.choice([("|", ";"), (" = ", " > ")])
        rows = [[mark.join(map(tie.join, tiers)) + mark.strip(" >")] for _, tiers in ballots]
    extras = {"Count": [count for count, _ in ballots]} if tally else {}
    if rng.random() < 0.5:
        extras["Voter ID"] = range(1, len(rows) + 1)
    if rng.random() < 0.5:
        extras["Precinct"] = rng.choices(["East", "West, Upper"], k=len(rows))
    for heading, cells in extras.items():
        place = rng.choice([0, len(header)])
        for row, cell in zip([header, *rows], [heading, *cells], strict=True):
            row.insert(place, cell)
    title = rng.choice([[], [], [["Club vote 2024"]], [["Results, final"], []]])
    saved = io.StringIO()
    csv.writer(saved, delimiter=rng.choice(",;\t")).writerows([*title, header, *rows])
    return saved.getvalue()


@pytest.mark.parametrize("layout", ["ranks", "grid", "cell"])
def test_ordinary_tables_are_read_with_no_options(layout):
    for seed in range(300):
        election = renamed(seed, ORDINARY, max_candidates=5, max_ballots=6, max_count=3)
        text = table_of(election, layout, random.Random(seed))
        assert brief(quietly(text, format="csv")) == brief(election), text


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 5, len(data)])
        other = rng.randrange(len(data) + 1)
        patch = rng.choice(
            [
                b"",
                bytes([rng.randrange(256)]),
                data[other : other + 12],
                rng.choice([b"9" * 5000, b"-1", b"0", b"1e999", b"\n\n", "²".encode(), "٣".encode()]),
                bytes([rng.choice(b'\n,;:"{}[]()=>#|\t -0123')]),
            ]
        )
        data = data[:start] + patch + data[end:]
    return data


@pytest.mark.parametrize("seeds", [range(2500), pytest.param(range(2500, 60_000), marks=pytest.mark.long)])
def test_a_damaged_file_gives_an_election_or_our_own_error(seeds):
    samples = [lines(text).encode() for text in (*test_formats.USUAL, *test_tables.FORMS)]
    samples.append(workbook(Votes=RANKS))
    options = [{}] * 9 + [{"layout": layout} for layout in ("ranks", "grid", "cell", "long")]
    options += [{"format": name} for name in ("preflib", "blt", "scot", "text", "json")]
    options += [{"columns": "1-2"}, {"header_row": 0}, {"count_column": 1}, {"blank": "a"}]
    options += [{"best": "highest"}, {"contest": "Mayor"}, {"scale_weights": True}]
    outcomes = set()
    for seed in seeds:
        rng = random.Random(seed)
        try:
            outcomes.add(type(quietly(mutated(rng.choice(samples), rng), **rng.choice(options))))
        except InputError as error:
            assert "\n" not in str(error)
            outcomes.add(InputError)
    assert outcomes == {Election, InputError}


@pytest.mark.parametrize("seeds", [range(150), pytest.param(range(150, 5000), marks=pytest.mark.long)])
@pytest.mark.parametrize("format", SAMPLES)
def test_a_damaged_record_gives_an_election_or_our_own_error(format, seeds):
    outcomes = set()
    for seed in seeds:
        rng = random.Random(seed)
        files = {name: text.encode() for name, text in SAMPLES[format].items()}
        victim = rng.choice(list(files))
        files[victim] = mutated(files[victim], rng) if seed % 10 else files[victim]
        data = zipped(files) if len(files) > 1 or seed % 20 == 10 else files[victim]
        data = gzip.compress(data, mtime=0) if seed % 7 == 1 else data
        data = mutated(data, rng) if seed % 10 == 0 < seed else data
        try:
            outcomes.add(type(quietly(data, format=rng.choice([None, format.split()[0]]))))
        except InputError as error:
            assert "\n" not in str(error)
            outcomes.add(InputError)
    assert outcomes == {Election, InputError}
