"""What a reader should know about the runs behind a comparison."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from platoon_exp.report.comparison.runs import label, varied_keys
from platoon_exp.results.advice import ADVICE
from platoon_exp.results.same_starts import SAME_STARTS
from platoon_exp.results.settings import group_of

if TYPE_CHECKING:
    from platoon_exp.report.comparison.groups import Group


def notes_on(groups: Sequence["Group"], n_repeats: int) -> list[str]:
    """The notes on all runs, then those on some groups. `n_repeats` runs were left out as repeats."""
    notes = []
    if n_repeats:
        notes.append(
            f"{n_repeats} of the runs had the same settings and random draws as another run. Of such "
            "copies, only one is counted: the newest without a solver failure, or else the newest."
        )
    if len({run.record["versions"]["code_sha256"] for group in groups for run in group.runs}) > 1:
        notes.append("The runs were made with different versions of platoon_exp's code.")
    if _differ_in_seeds(groups):
        notes.append(
            "The strategies and scenarios were not all run on the same seeds, so part of a gap "
            "between two means may be chance. "
            "Gains and differences use only the seeds that both sides share."
        )
    labels_by_note: dict[str, list[str]] = {}
    for group in groups:
        for note in (*_on_pairing(group), *_on_outcome(group)):
            labels_by_note.setdefault(note, []).append(group.label)
    return notes + [f"{'; '.join(labels)}: {note}" for note, labels in labels_by_note.items()]


def notes_for_fleets(groups: Sequence["Group"]) -> list[str]:
    """The notes that bear on a fleet's own figures, without config keys or figures of other fleets."""
    notes = []
    if _differ_in_seeds(groups):
        notes.append(
            "The rows do not all rest on the same random draws, so some may have had more luck."
        )
    for group in groups:
        if group.degraded_runs:
            notes.append(
                f"{group.label}: the solver failed in some decisions, so the profit may be too low."
            )
        if any(single["degraded"] for _, single in group.baselines):
            notes.append(
                f"{group.label}: the solver failed in some decisions under single, so the gain may "
                "be too high."
            )
        if all("no_platoon_reason" in run.summary for run in group.runs):
            notes.append(f"{group.label}: no platoon formed.")
    return notes


def _differ_in_seeds(groups: Sequence["Group"]) -> bool:
    seed_sets = {frozenset(row["seed"] for row in group.rows) for group in groups}
    return len(seed_sets - {frozenset([None])}) > 1


def _on_pairing(group: "Group") -> Iterator[str]:
    n_seeds = len(group.rows)
    for subject, pairs, condition in (
        ("gains rest", group.baselines, "were also run under single"),
        ("the share of the upper bound rests", group.bounds, "have an upper bound"),
    ):
        if 0 < len(pairs) < n_seeds:
            yield f"{subject} on the {len(pairs)} of its {n_seeds} seeds that {condition}."
    elsewhere = {
        single["scenario"]: single
        for _, single in group.baselines
        if single["scenario"] != group.case
    }
    for scenario, single in elsewhere.items():
        keys = varied_keys([group.settings, single["settings"]])
        if {group_of(key) for key in keys} - {"strategy", "solver", "partners"}:
            yield (
                f"gains are measured against single in the scenario “{scenario}”, which has the "
                "same roads, trucks and rules."
            )
        elif solver_keys := [key for key in keys if group_of(key) == "solver"]:
            yield f"gains are measured against single with {label(single['settings'], solver_keys)}."
    if any(single["degraded"] for _, single in group.baselines):
        yield "gains are measured against a run of single in which the solver failed, and may be too high."


def _on_outcome(group: "Group") -> Iterator[str]:
    n_seeds = len(group.rows)
    if group.degraded_runs:
        fallbacks = sum(row["fallbacks"] for row in group.rows)
        yield (
            f"the solver failed in {fallbacks:,} decisions, in {group.degraded_runs} of {n_seeds} runs, "
            "so the results may be too low. Repeat the command with resume=true to redo those runs."
        )
    for key, outcome in (
        ("no_platoon", "no platoon formed"),
        ("no_bound", "there is no upper bound"),
        ("no_shapley", "Shapley values and best partners are left out"),
    ):
        reasons = [reason for run in group.runs if (reason := run.summary.get(f"{key}_reason"))]
        for reason in dict.fromkeys(reasons):
            where = f" on {reasons.count(reason)} of {n_seeds} seeds" if n_seeds > 1 else ""
            yield f"{outcome}{where}: {reason}."
    for key in (SAME_STARTS, ADVICE):
        if texts := [text for run in group.runs if (text := run.summary.get(key))]:
            where = f"on {len(texts)} of {n_seeds} seeds, " if len(texts) < n_seeds else ""
            yield where + texts[0][0].lower() + texts[0][1:]
