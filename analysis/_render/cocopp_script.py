"""What runs in cocopp's own process."""

import logging
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np

from trego._evaluators.child import SCRATCH_VARIABLE
from trego._records.coco_suites import COCO_SUITES

from .._data.cocopp import RUN_LENGTHS, cocopp, quiet, run_length_targets
from .._drawing.gallery import Gallery, Picture

_HEIGHT, _PLOT_WIDTH, _CHARACTER_WIDTH = 4.8, 5.0, 0.12  # in inches


class Order(NamedTuple):
    """The specification of one figure for cocopp to draw."""

    stem: str
    suite: str
    dimension: int
    functions: list[int]
    budget: float


def draw(order: Order, folders: Mapping[str, str]) -> Any:
    """Draw one order, given the folder of logs for each label, and return the figure."""
    from matplotlib import pyplot

    module, datasets = cocopp(), {}
    plots, settings = module.compall.pprldmany, module.genericsettings
    targets = run_length_targets(RUN_LENGTHS) if order.suite == "bbob" else None
    settings.balance_instances = True
    longest = max(map(len, ["best 2009", *folders]))
    settings.len_of_names_in_pprldmany_legend = longest
    _switch_to(order.suite)
    module.config.config(order.suite)
    for label, folder in folders.items():
        datasets[label] = module.pproc.DataSetList()
        wanted = (d for d in _datasets(folder) if d.dim == order.dimension)
        datasets[label].extend([d for d in wanted if d.funcId in order.functions])
    testbed = module.testbedsettings.current_testbed
    if targets is not None:
        testbed.pprldmany_target_values = targets
    plots.x_limit = 10.0 ** (math.ceil(math.log10(order.budget)) + 1)
    plots.save_figure = plots.close_figure = False
    np.random.seed(0)  # cocopp simulates restarts with the global generator
    pyplot.close("all")
    width = _PLOT_WIDTH + 1.3 + _CHARACTER_WIDTH * longest
    figure = pyplot.figure(figsize=(width, _HEIGHT))
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        plots.main(datasets, order=list(datasets), outputdir=scratch)
    figure.subplots_adjust(0.85 / width, 0.135, (0.85 + _PLOT_WIDTH) / width, 0.96)
    for line in figure.axes[0].get_lines():
        x = np.asarray(line.get_xdata(), float)
        is_marker = line.get_linestyle() == "None"
        if (x < 1).any() or (is_marker and (x > plots.x_limit).any()):  # it would cross the labels
            line.set_clip_on(True)
    if reference := testbed.reference_algorithm_filename:  # the path of our private copy
        for text in figure.axes[0].texts:
            text.set_text(text.get_text().replace(reference, Path(reference).name))
    version = f"cocopp {module.__version__}"
    figure.text(0.995, 0.005, version, ha="right", va="bottom", size=8, color="0.5")
    return figure


@lru_cache(maxsize=1)
def _switch_to(suite: str) -> None:
    """Reset the reference algorithm when the suite changes, or cocopp would keep the old one."""
    cocopp().bestalg.reset_reference_algorithm()


@cache
def _datasets(folder: str) -> Any:
    return cocopp().pproc.DataSetList(folder)


def save_ertd(order: Order, folders: Mapping[str, str], gallery: Gallery, caption: str) -> Picture:
    _set_up()
    with quiet():
        return gallery.add(draw(order, folders), order.stem, caption, dpi=100)


def save_report(suite: str, folders: Sequence[str]) -> None:
    """Write cocopp's full report on some folders of the scratch folder, into ppdata/ there."""
    os.chdir(_set_up())
    module = cocopp()
    for settings in (module.genericsettings, module.genericsettings.default_settings):
        settings.target_runlengths_pprldmany = list(RUN_LENGTHS)
    targets = ["--expensive"] if COCO_SUITES[suite].scoring.has_best09 else []  # by run lengths
    with quiet():
        module.config.config(suite)
        module.main(["--no-interactive", *targets, "-o", "ppdata", *folders])


def _set_up() -> str:
    matplotlib.use("agg")
    matplotlib.rcParams["pdf.fonttype"] = 42
    logging.disable(logging.WARNING)  # matplotlib's remarks on cocopp's fonts
    tempfile.tempdir = os.environ[SCRATCH_VARIABLE]  # the process is killed, and cannot tidy up
    return tempfile.tempdir
