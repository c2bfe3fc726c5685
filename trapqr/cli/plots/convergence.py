"""One solve's history, across its stages."""

from itertools import groupby
from typing import Any

import numpy as np

from trapqr.cli.output import number
from trapqr.cli.plots.canvas import literal, new_figure, save
from trapqr.model.result import Result, Sample

FLOOR = 1e-16  # where an exact zero is drawn on a logarithmic axis


def draw_convergence(name: str, result: Result, path: str) -> None:
    figure = new_figure(9, 6.5)
    outcome = result.status if result.objective is None else f"{result.status}, {number(result.objective)}"
    figure.suptitle(literal(f"{name}: {outcome}" if name else outcome))
    if result.stats.history:
        _draw_history(figure, result.stats.history)
    else:
        figure.text(0.5, 0.5, "The solve ended before its first recorded iteration.", ha="center")
    save(figure, path)


def _draw_history(figure: Any, history: list[Sample]) -> None:
    top, bottom = figure.subplots(2, 1, sharex=True)
    stages = list(dict.fromkeys(sample.stage for sample in history))
    shades, began = {}, history[0].seconds
    for stage, group in groupby(history, key=lambda sample: sample.stage):
        seconds, objective, primal, dual = np.array([sample[2:] for sample in group]).T
        style = {"marker": "." if seconds.size <= 100 else "", "linewidth": 1.2}
        with np.errstate(
            invalid="ignore"
        ):  # by stage, since Phase I and a retry have objectives of their own
            distance = abs(objective - objective[-1]) / (1 + abs(objective[-1]))
        top.plot(seconds, np.maximum(distance, FLOOR), color="black", **style)
        lines = bottom.plot(seconds, np.maximum(primal, FLOOR), color="tab:red", **style)
        lines += bottom.plot(seconds, np.maximum(dual, FLOOR), color="tab:blue", linestyle="--", **style)
        for axes in (bottom, top):
            shades[stage] = axes.axvspan(
                began, seconds[-1], color=f"C{stages.index(stage)}", alpha=0.13, lw=0
            )
        began = seconds[-1]
    top.set(yscale="log", ylabel="objective's relative distance\nfrom the end of its stage")
    bottom.set(yscale="log", ylabel="infeasibility, as scaled", xlabel="seconds")
    top.legend(shades.values(), shades.keys(), loc="lower left", fontsize="small")
    bottom.legend(lines, ("primal", "dual"), loc="lower left", fontsize="small")
