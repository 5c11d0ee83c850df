"""Draw an evaluation: the confusion matrix, and what each threshold trades."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import EdgeKwsError, InputError
from ..base.files import write_atomically
from .evaluation import NOTHING, Evaluation, matrix_columns

FORMATS = (".png", ".svg", ".pdf")
MAX_LABELLED = 40  # rows, beyond which names and counts could not be read
LABEL_LENGTH = 24
LABELLED_THRESHOLDS = (0.1, 0.3, 0.7, 0.9)
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"


def check_plot_path(path: Path) -> None:
    """Before the evaluation, which may take minutes."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(FORMATS)}")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path}: a plot must be a file in a folder that exists")
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise EdgeKwsError("a plot needs `pip install matplotlib`") from error


def save_plot(evaluation: Evaluation, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    side, file = min(11.0, 4 + 0.2 * len(evaluation.confusion)), io.BytesIO()
    # Names are no formulas. SVG keeps them as text, so that its viewer can supply a font for any script.
    with rc_context({"text.parse_math": False, "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(side + 6.5, side), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(side, 5.5))
        _draw_confusion(left, evaluation, any_script=path.suffix.lower() == ".svg")
        (_draw_trade if evaluation.background_hours else _draw_errors)(right, evaluation)
        right.grid(alpha=0.25)
        right.spines[["top", "right"]].set_visible(False)
        right.legend(frameon=False)
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, file.getvalue())


def _draw_confusion(axes: Any, evaluation: Evaluation, any_script: bool) -> None:
    from matplotlib.font_manager import findfont, get_font

    rows, columns = list(evaluation.confusion), matrix_columns(evaluation)
    counts = np.array([[evaluation.confusion[said].get(heard, 0) for heard in columns] for said in rows])
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    axes.set(xlabel="Reported", ylabel="Said", title=f"Confusions at threshold {evaluation.result.threshold:g}")
    if len(rows) > MAX_LABELLED:
        return
    drawable = get_font(findfont("sans")).get_charmap()
    numbers = {name: number for number, name in enumerate(dict.fromkeys(rows + columns), 1)}

    def label(name: str) -> str:
        if not any_script and not all(ord(letter) in drawable for letter in name):
            return f"no. {numbers[name]}"  # as in the printed table
        return "(nothing)" if name == NOTHING else name if len(name) <= LABEL_LENGTH else name[: LABEL_LENGTH - 1] + "…"

    axes.set_xticks(range(len(columns)), map(label, columns), rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(rows)), map(label, rows))
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, counts[row, column], ha="center", va="center", color=colour, fontsize=9)


def _draw_trade(axes: Any, evaluation: Evaluation) -> None:
    curve, result = evaluation.curve, evaluation.result
    places = [(point.false_alarms_per_hour or 0, 100 * point.missed) for point in curve]
    chosen = (result.false_alarms_per_hour or 0, 100 * result.missed)
    axes.plot(*zip(*places, strict=True), ".-", color=BLUE, clip_on=False, label="other thresholds")
    axes.plot(*chosen, "o", color=ORANGE, markersize=9, clip_on=False, label=f"threshold {result.threshold:g}")
    labelled = {
        place: p.threshold for p, place in zip(curve, places, strict=True) if p.threshold in LABELLED_THRESHOLDS
    }
    for place, threshold in labelled.items():
        if place != chosen:
            axes.annotate(f"{threshold:g}", place, (6, 5), textcoords="offset points", color=GREY)
    one_alarm = 1 / evaluation.background_hours
    linear_below = 10 ** np.floor(np.log10(one_alarm))
    axes.set_xscale("symlog", linthresh=linear_below, linscale=0.5)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(-0.15 * linear_below, 1.5 * max(10 * one_alarm, *(x for x, _ in [*places, chosen])))
    axes.set_ylim(0, 1.15 * max(5, *(y for _, y in [*places, chosen])))
    axes.set_xlabel(f"False alarms an hour (in {60 * evaluation.background_hours:.1f} minutes of background)")
    axes.set(ylabel=f"Missed (% of {evaluation.clips} clips)", title="Misses against false alarms")


def _draw_errors(axes: Any, evaluation: Evaluation) -> None:
    """Without background there are no false alarms to plot against."""
    for name, colour in (("missed", BLUE), ("wrong", ORANGE), ("others_accepted", GREY)):
        if getattr(evaluation.result, name) is not None:
            values = [100 * getattr(point, name) for point in evaluation.curve]
            thresholds = [point.threshold for point in evaluation.curve]
            axes.plot(thresholds, values, ".-", color=colour, clip_on=False, label=name.replace("_", " "))
    axes.axvline(evaluation.result.threshold, color=GREY, linestyle=":")
    axes.set_ylim(0, max(5, axes.get_ylim()[1]))
    axes.set(xlim=(0, 1), xlabel="Threshold", ylabel="% of clips", title="Errors at each threshold")
