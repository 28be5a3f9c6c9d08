"""One look for every figure, with one colour per state. Colours are from Okabe and Ito, and Paul Tol."""

import io
import math
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, QUIET, RULE = "#1b2430", "#566170", "#e3e7ec"  # for text, for axes and minor text, and for grid lines
AGENTS, FIRST_EQUATIONS, LAST_EQUATIONS = "#0072b2", "#d55e00", INK
RAISES, LOWERS = "#009e73", "#cc79a7"
OTHER_EQUATIONS = ("#e69f00", "#cc79a7", "#009e73", "#56b4e9")

_STATES = {
    "exposed": "#e69f00",
    "presymptomatic": "#cc79a7",
    "symptomatic": "#d55e00",
    "hospitalized": "#332288",
    "undocumented": "#56b4e9",
    "recovered": "#009e73",
    "susceptible": "#8896a5",
    "sheltering": "#56b4e9",
    "traced": "#56b4e9",
    "exposed_traced": "#ddcc77",
    "infectious": "#d55e00",
    "asymptomatic": "#cc79a7",
    "severe": "#882255",
    "quarantined_asymptomatic": "#88ccee",
    "quarantined_symptomatic": "#0072b2",
    "quarantined_severe": "#332288",
    "reported": "#332288",
    "suspected": "#aa4499",
    "confirmed": "#332288",
    "quarantined": "#88ccee",
    "isolated": "#0072b2",
    "falsely_quarantined": "#ddcc77",
    "falsely_isolated": "#aa4499",
    "dead": "#000000",
    "infections": AGENTS,
    "new_infections": "#882255",
    "cases": "#332288",
}
_OTHER_NAMES = {
    "s": "susceptible",
    "e": "exposed",
    "i": "infectious",
    "infected": "infectious",
    "a": "asymptomatic",
    "r": "recovered",
    "resistant": "recovered",
    **dict.fromkeys(("d", "died", "deceased", "death"), "dead"),
}
_SPARE = ("#44aa99", "#999933", "#aa4499", "#117733", "#88ccee", "#cc6677")

_SETTINGS: Any = {
    "font.size": 11,
    "text.parse_math": False,  # a $ in a user's text is a dollar
    "text.usetex": False,
    "text.color": INK,
    "figure.facecolor": "white",
    "figure.constrained_layout.w_pad": 0.14,  # text in an SVG is a little wider than where it was laid out
    "axes.facecolor": "white",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": QUIET,
    "axes.labelcolor": QUIET,
    "axes.titlelocation": "left",
    "axes.titlesize": 12.5,
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": QUIET,
    "ytick.color": QUIET,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 2,
    "svg.hashsalt": "mesa-covid",  # the same figure gives the same bytes
}

HALF_PAGE, WHOLE_PAGE = (7.2, 4.7), (14.4, 4.7)
_DPI = 160


def colour_of(column: str) -> str:
    """The colour of a state or column. A name that we do not know always gets the same one of the spare colours."""
    name = column.casefold()
    return _STATES.get(_OTHER_NAMES.get(name, name), _SPARE[zlib.crc32(column.encode()) % len(_SPARE)])


def label_of(column: str) -> str:
    return column.replace("_", " ").capitalize()


@contextmanager
def new_figure(size: tuple[float, float]) -> Iterator["Figure"]:
    """A new figure of `size` inches. Draw inside the `with` block, where our style applies."""
    # Matplotlib is imported here, so that results that are only printed do not wait for it.
    from matplotlib import rc_context

    from mesa_covid.plots.figure import Figure

    with rc_context(_SETTINGS):
        yield Figure(figsize=size, layout="constrained")


def image_bytes(figure: "Figure", kind: str) -> bytes:
    """The figure as `png` or `svg`."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _fix_layout(figure)
        figure.savefig(buffer, format=kind, dpi=_DPI, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def _fix_layout(figure: "Figure") -> None:
    """Compute the layout once and freeze it. Matplotlib would redo it for each image, which doubles the time."""
    if engine := figure.get_layout_engine():
        shown_at, figure.dpi = figure.dpi, _DPI
        engine.execute(figure)
        figure.dpi = shown_at
        figure.set_layout_engine(None)


def count_axis(axes: "Axes", log_scale: bool, least_span: float = 50) -> None:
    """Set up the vertical axis for numbers of people. Call it after drawing the lines.

    With `log_scale`, the axis is logarithmic only if the values span more than the factor `least_span`.
    """
    bottom, top = axes.dataLim.y0, axes.dataLim.y1
    if log_scale and top > least_span * max(bottom, 1):
        axes.set_yscale("log")
        axes.set_ylim(0.7 * max(bottom, 1), 1.6 * top)
    else:
        axes.set_ylim(min(0, bottom), 1.08 * top if top > 0 else 1)
    axes.yaxis.set_major_formatter(lambda value, _: tick(value))
    axes.set_ylabel("People (log scale)" if axes.get_yscale() == "log" else "People")


def tick(value: float) -> str:
    """The label of a tick on an axis of counts."""
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    return f"{value / 1e6:,.10g}M" if abs(value) >= 1e6 else f"{value:,.10g}"


def panel_grid(panels: int) -> tuple[int, int]:
    """The rows and columns for this many small panels: four in a row, or three if that fills the rows better."""
    columns = min(panels, 3 if panels in (5, 6, 9) else 4)
    return math.ceil(panels / columns), columns


def finish_bar_rows(figure: "Figure", axes: "Axes", title: str) -> None:
    """Style a chart that has a labelled horizontal bar in each row. The title starts above the labels."""
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.spines["left"].set_visible(False)
    figure.suptitle(title, x=0.01, ha="left", fontsize=12.5, fontweight="bold")


def day_axis(axes: "Axes", last_day: int) -> None:
    """Set up the horizontal axis for the days from 0 to `last_day`."""
    axes.set_xlim(0, max(last_day, 1))
    axes.locator_params(axis="x", integer=True, nbins="auto", steps=[1, 2, 5, 10])
    axes.set_xlabel("Day")
