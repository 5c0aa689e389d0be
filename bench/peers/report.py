"""The tables and the chart that show the outcomes."""

import html
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from .measure import Outcome, Timing

RUNS = ("warm", "first")


@dataclass(frozen=True)
class Group:
    """The ratios of one class of queries on one graph."""

    title: str
    ratios: dict[str, list[float]]

    def mean(self, run: str) -> float:
        return statistics.geometric_mean(self.ratios[run])


def rounded(value: float) -> str:
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}" if value > 0 else "0"


def table(rows: Sequence[Sequence[str]]) -> str:
    """Right-aligns all columns but the last."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    return "\n".join("  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows)


def query_table(outcomes: list[Outcome], peers: list[str]) -> str:
    def times(timing: Timing) -> str:
        bound = ">" if timing.answer is None else ""
        return " / ".join(bound + rounded(1000 * getattr(timing, run)) for run in RUNS)

    def row(outcome: Outcome) -> list[str]:
        cells = {name: times(timing) for name, timing in outcome.peers.items()}
        cells |= dict.fromkeys(outcome.failures, "failed")
        ratios = " / ".join(rounded(outcome.ratio(run)) for run in RUNS) if outcome.peers else "-"
        rows = f"{outcome.waymark.answer[0]:,}" if outcome.waymark.answer else "-"
        others = [cells.get(peer, "-") for peer in peers]
        return [rows, times(outcome.waymark), *others, ratios, str(outcome.request)]

    header = ["rows", "Waymark", *peers, "ratio", "query; milliseconds, warm / first"]
    return table([header, *map(row, outcomes)])


def groups_of(outcomes: list[Outcome]) -> list[Group]:
    members = defaultdict(list)
    for outcome in outcomes:
        if outcome.peers:
            members[f"{outcome.request.kind()}, {outcome.graph}"].append(outcome)
    return [
        Group(title, {run: [outcome.ratio(run) for outcome in members[title]] for run in RUNS})
        for title in sorted(members)
    ]


def summary_table(groups: list[Group]) -> str:
    def row(group: Group) -> list[str]:
        figures = [rounded(x) for run in RUNS for x in (group.mean(run), min(group.ratios[run]))]
        return [str(len(group.ratios["warm"])), *figures, group.title]

    header = ["queries", "warm", "least", "first", "least", "times faster, as geometric means"]
    return table([header, *map(row, groups)])


def chart(groups: list[Group]) -> str:
    """An SVG with a row for each group and run, and a dot for each query, on a log scale."""
    width, left, right, top, height = 820, 250, 740, 64, 34
    bottom = top + len(groups) * height
    logs = [math.log10(x) for group in groups for run in RUNS for x in group.ratios[run]]
    low, high = math.floor(min(0, *logs)), math.ceil(max(1, *logs))

    def x(ratio: float) -> int:
        return round(left + (math.log10(ratio) - low) / (high - low) * (right - left))

    def text(at: int, y: int, anchor: str, words: str, style: str = "") -> str:
        return f'<text x="{at}" y="{y}" text-anchor="{anchor}"{style}>{html.escape(words)}</text>'

    title = "How many times faster Waymark is than the fastest peer, names included"
    legend = "A dot is a query: blue warm, orange as the first. A bar is their geometric mean."
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 32}"'
        ' font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(16, 26, "start", title, ' font-size="16" font-weight="bold"'),
        text(16, 46, "start", legend),
    ]
    for power in range(low, high + 1):
        at, colour = x(10**power), "#333" if power == 0 else "#ddd"
        lines.append(f'<path d="M{at} {top}V{bottom}" stroke="{colour}"/>')
        lines.append(text(at, bottom + 18, "middle", f"{10**power:,}×"))
    for number, group in enumerate(groups):
        middle = top + number * height + height // 2
        lines.append(text(left - 14, middle + 4, "end", group.title))
        for run, y, colour in (("warm", middle - 6, "#1f6fb2"), ("first", middle + 6, "#c2410c")):
            dots = "".join(f"M{x(ratio)} {y}h0" for ratio in group.ratios[run])
            style = f'stroke="{colour}" stroke-width="7" stroke-linecap="round" opacity="0.5"'
            lines.append(f'<path d="{dots}" {style}/>')
            mean = group.mean(run)
            lines.append(f'<path d="M{x(mean)} {y - 6}v12" stroke="#111" stroke-width="2"/>')
            lines.append(text(width - 16, y + 4, "end", f"{rounded(mean)}×", f' fill="{colour}"'))
    return "\n".join([*lines, "</svg>\n"])
