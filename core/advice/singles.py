"""Single fixes: all are screened, and the most promising are priced exactly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stackemc.core.advice.bench import Bench
from stackemc.core.advice.candidates import Candidate, lower_stacks
from stackemc.core.advice.change import Outcome
from stackemc.core.advice.result import Fix
from stackemc.core.advice.screen import nearly_worst, shortfall_from
from stackemc.core.advice.wording import NOTICEABLE_DB, priced

BURDEN_DB = 0.02
"""What a fix must gain for each unit of its burden, to be preferred to a lighter one."""
_TIMING_DB = 1.0
"""Where the screen cannot tell two fixes apart, the one that costs no timing is priced first."""
_PER_KIND = 4
_MOVES = 24


@dataclass(frozen=True, eq=False)
class Single:
    """A candidate with its exact price."""

    candidate: Candidate
    outcome: Outcome
    fix: Fix


def shortlist(bench: Bench, candidates: Sequence[Candidate]) -> list[Candidate]:
    """`candidates` with only the best few of the many moves for each signal."""
    moves = [candidate for candidate in candidates if candidate.kind == "move"]
    kept = [candidate for candidate in candidates if candidate.kind != "move"]
    for subject in dict.fromkeys(move.subject for move in moves):
        alike = [move for move in moves if move.subject == subject]
        found = bench.screen.best(
            [move.change for move in alike], shortfall_from(bench.goal_db + 20), 4, _MOVES
        )
        kept.extend(alike[index] for index, _ in found)
    return kept


def single_fixes(bench: Bench, candidates: Sequence[Candidate]) -> tuple[list[Single], list[Single]]:
    """Those that help, best first, and obvious ones that do harm, worst first."""
    helpful, harmful = _screened(bench, candidates)
    harmful = harmful[: bench.effort.priced // 4]
    singles = list(_priced(bench, [*_chosen(bench, helpful), *harmful]))
    singles += _heights(bench)

    def rank(single: Single) -> tuple[float, float]:
        relief = _shortfall(bench, single.outcome) + BURDEN_DB * single.candidate.burden
        return -round(single.fix.gain_db, 6), relief

    singles.sort(key=rank)
    return (
        [single for single in singles if _helps(bench, single.outcome)],
        [single for single in reversed(singles) if single.fix.gain_db < -NOTICEABLE_DB],
    )


def _shortfall(bench: Bench, outcome: Outcome) -> float:
    return -float(shortfall_from(bench.goal_db)(np.array([[*outcome.margins_db.values()]]))[0])


def _helps(bench: Bench, outcome: Outcome) -> bool:
    """It raises the worst margin, or that of a signal that ties for it, and costs the others nothing."""
    before = bench.before
    gain = outcome.margin_db - before.margin_db
    tied = before.below(before.margin_db + 1)
    eased = any(outcome.margins_db[pin] > before.margins_db[pin] + 1 for pin in tied)
    return gain >= NOTICEABLE_DB or (eased and gain > -NOTICEABLE_DB / 3)


def _screened(bench: Bench, candidates: Sequence[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    """The best of each subject that seem to help, and the harmful ones that a designer would think of."""
    if not candidates:
        return [], []
    screen = bench.screen
    # The screen's own error at the audited design is taken out.
    exact = np.array([bench.before.margins_db[pin] for pin in screen.pins])
    margins = screen.margins([candidate.change for candidate in candidates]) + exact - screen.now
    burdens = BURDEN_DB * np.array([candidate.burden for candidate in candidates])
    scores = nearly_worst(margins) - burdens
    enough = shortfall_from(bench.goal_db + NOTICEABLE_DB)(margins) - burdens
    best: dict[object, int] = {}
    for k, candidate in enumerate(candidates):
        # Of a resistor or an edge, the mildest value that does the job.
        by = enough if candidate.change.nets else scores
        key = (candidate.kind, candidate.subject)
        best[key] = max(best.get(key, k), k, key=by.__getitem__)
    scores -= [_TIMING_DB * bool(candidate.change.nets) for candidate in candidates]
    order = sorted(best.values(), key=lambda k: -round(scores[k], 6))
    outcomes = {k: Outcome(dict(zip(screen.pins, margins[k])), {}) for k in order}
    harmful = (k for k in reversed(order) if outcomes[k].margin_db < bench.before.margin_db - NOTICEABLE_DB)
    return (
        [candidates[k] for k in order if _helps(bench, outcomes[k])],
        [candidates[k] for k in harmful if _is_obvious(bench, candidates[k])],
    )


def _is_obvious(bench: Bench, candidate: Candidate) -> bool:
    return candidate.kind == "ground" or (candidate.kind == "post" and candidate.subject != "new")


def _chosen(bench: Bench, helpful: Sequence[Candidate]) -> list[Candidate]:
    """The best of each kind first, then the second best, and so on."""
    seen: Counter[str] = Counter()
    turns = {}
    for candidate in helpful:
        turns[candidate] = seen[candidate.kind]
        seen[candidate.kind] += 1
    chosen = sorted(
        (candidate for candidate in helpful if turns[candidate] < _PER_KIND), key=turns.__getitem__
    )
    edges = [candidate for candidate in chosen if candidate.kind == "edge" and not candidate.change.skews_ns]
    if not bench.effort.beam and chosen[:1] == edges[:1]:  # Only the winner is wanted, and it needs no solve.
        return edges
    return edges + [candidate for candidate in chosen if candidate not in edges][: bench.effort.priced]


def _heights(bench: Bench) -> list[Single]:
    """The lowest stack, and the next ones down from the present one."""
    lower = lower_stacks(bench)
    if lower and not bench.effort.new_geometry:
        bench.untried.append("a lower stack")
        return []
    lower = [*lower[:1], *lower[:0:-1]][: bench.effort.heights]
    return list(_priced(bench, lower))


def _priced(bench: Bench, candidates: Sequence[Candidate]) -> Iterator[Single]:
    for done, candidate in enumerate(candidates):
        bench.progress("Pricing fixes", done / len(candidates))
        if outcome := bench.price(candidate.change):
            fix = priced(
                bench.audit, candidate.kind, candidate.action, candidate.change, bench.before, outcome
            )
            yield Single(candidate, outcome, fix)
