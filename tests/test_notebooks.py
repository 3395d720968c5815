"""What a fresh notebook shows, in a real kernel."""

import re
from base64 import b64decode
from io import BytesIO

import nbformat
import pytest
from matplotlib.image import imread

import abm
from tests.helpers.notebook import executed, outputs_of, rows_in
from tests.helpers.support import ROOT

EXAMPLE = ROOT / "runs" / "model_to_figure.ipynb"
FIGURES = {
    "plot_measures": "plot_measures(frame)",
    "plot_trajectories": "plot_trajectories(frame)",
    "plot_protocol_costs": "plot_protocol_costs(frame)",
    "plot_run": "plot_run(model)",
    "plot_periods": "plot_periods(open_model)",
}
CELLS = {
    "start": """
import abm, matplotlib
from abm.analysis import *
frame = abm.sweep([4, 6], "ic", ["c2-u", "ttc-coloring"], 2, workers=1, steps=True, progress=False)
model = abm.models.HouseMarketModel(6, seed=1)
model.run_model()
open_model = abm.models.OpenMarketModel(6, periods=3, seed=1)
open_model.run_model()
""",
    **FIGURES,
    "saved": "figure = plot_run(model)\nfigure.savefig('run.svg')",
    "backend": "print(matplotlib.get_backend())",
    "own code": """
GAIN = 2

class Settled(abm.agents.Household):
    def accepts(self, house):
        return self.rank_of(house) >= self.rank + GAIN

def stay(market):
    return dict(market.endowment)
""",
    "workers": """
import os
def process(outcome):
    return os.getpid()

for own in ({"procedures": "c2-u", "household": Settled}, {"procedures": stay}):
    one, two = (
        abm.sweep([6, 9], "ic", instances=30, workers=k, measures=process, progress=False, **own)
        for k in (1, 2)
    )
    print(os.getpid() not in set(two.pop("process")), one.drop(columns="process").equals(two))
""",
    "progress": "_ = abm.sweep(5, instances=10)",
    "offline": """
import sys, threading
os.environ.pop("PYTEST_CURRENT_TEST", None)  # with it, Solara leaves out its frame
os.environ["SOLARA_HOME"] = os.getcwd()  # it shows the frame only on first use
contacted = []
threads = set(threading.enumerate())

def refuse(event, arguments):
    if event in ("socket.getaddrinfo", "socket.connect"):
        contacted.append(arguments)
        raise OSError("offline")

sys.addaudithook(refuse)
""",
    "page": "abm.app.Page(procedure=stay, household=Settled)",
    "widgets": """
from ipywidgets.widgets.widget import _instances
names = {type(widget).__name__ for widget in _instances.values()}
traits = {name for widget in _instances.values() for name in widget.trait_names()}
print("suggestions" in traits, "work_key" in traits, "TitleWidget" in names)
""",
    "contacted": """
for thread in set(threading.enumerate()) - threads:
    thread.join(1)
print(contacted, [each for each in _instances.values() if getattr(each, "tag", "") == "iframe"])
""",
    "inline": "%matplotlib inline\nimport matplotlib.pyplot as plt\nplot_run(model)",
    "inline and kept": "figure = plot_run(model)",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def shown(folder):
    return outputs_of(CELLS, folder)


def printed(outputs):
    assert {output.output_type for output in outputs} == {"stream"}, outputs
    return "".join(output.text for output in outputs)


def assert_one_picture(outputs):
    assert len(outputs) == 1, outputs
    pixels = imread(BytesIO(b64decode(outputs[0].data["image/png"])))
    assert pixels.shape[1] > 500
    assert pixels[..., :3].std() > 0.05


def test_every_figure_is_tried():
    assert set(FIGURES) == {name for name in abm.analysis.__all__ if name.startswith("plot_")}


@pytest.mark.parametrize("cell", [*FIGURES, "inline"])
def test_a_figure_shows_once(shown, cell):
    assert_one_picture(shown[cell])


def test_a_figure_that_is_kept_or_saved_does_not_show(shown, folder):
    assert shown["saved"] == []
    assert shown["inline and kept"] == []
    assert "<svg" in (folder / "run.svg").read_text("utf-8")


def test_figures_leave_the_backend_as_jupyter_set_it(shown):
    assert printed(shown["backend"]) == "module://matplotlib_inline.backend_inline\n"


def test_code_from_a_cell_runs_on_workers(shown):
    assert printed(shown["workers"]) == "True True\n" * 2


def test_progress_needs_no_widgets(shown):
    assert shown["start"] == []
    (bar,) = shown["progress"]
    assert set(bar.data) == {"text/html", "text/plain"}
    assert bar.data["text/plain"] == "100% done"


def test_the_page_shows_without_a_warning(shown):
    assert {output.output_type for output in shown["page"]} == {"display_data"}, shown["page"]
    assert "application/vnd.jupyter.widget-view+json" in shown["page"][-1].data


def test_the_page_contacts_nobody(shown):
    assert printed(shown["contacted"]) == "[] []\n"
    assert not any("application/javascript" in output.data for output in shown["page"])


def test_the_page_leaves_the_address_and_the_title_to_jupyter(shown):
    assert printed(shown["widgets"]) == "True False False\n"


def test_the_example_is_stored_without_outputs():
    for cell in nbformat.read(EXAMPLE, 4).cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None


def test_the_example_goes_from_a_model_to_a_figure(tmp_path):
    imports, model, run, verdict, sweep, figure = executed(nbformat.read(EXAMPLE, 4), tmp_path)
    assert imports == []
    outcome = abm.solve(abm.generate(8, "up-sp", seed=3), "c2-u", seed=3)
    houses = [row[1] for row in rows_in(model[0].data["text/html"])[2:]]
    assert houses == [str(house) for house in outcome.allocation.values()]
    assert_one_picture(run)
    assert ["Pareto optimal", "no"] in [row[:2] for row in rows_in(verdict[0].data["text/html"])]
    assert sweep[-1].data["text/html"].count("<td>ark_ratio</td>") == 9
    assert_one_picture(figure)


def test_the_manuals_cells_show_something(tmp_path):
    manual = (ROOT / "docs" / "notebooks.md").read_text("utf-8")
    cells = re.findall("```python\n(.*?)```", manual, re.DOTALL)
    for outputs in outputs_of(dict(enumerate(cells)), tmp_path).values():
        assert set(outputs[-1].data) > {"text/plain"}, outputs
