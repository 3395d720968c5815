"""Cells, run by a real kernel as Jupyter would start it."""

import os
from html.parser import HTMLParser

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from tests.helpers.support import ROOT


def executed(notebook, folder):
    """Each code cell's outputs, errors included. The kernel starts in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder / ".ipython")}
    for name in ("MPLBACKEND", "ABM_COMPILE"):  # the tests set them, and a fresh notebook does not
        environment.pop(name, None)
    # With no folder of kernels to look in, the kernel is this Python.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, manager, timeout=600, allow_errors=True)
    client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def outputs_of(cells, folder):
    """The outputs of each of `cells`, a mapping of names to code."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells.values())))
    return dict(zip(cells, executed(notebook, folder), strict=True))


class _Rows(HTMLParser):
    def __init__(self):
        super().__init__()
        self.rows = []
        self.tags = set()

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag in ("p", "tr"):
            self.rows.append([])
        if tag in ("p", "td", "th"):
            self.rows[-1].append("")
        if tag == "br":
            self.handle_data("\n")

    def handle_data(self, data):
        self.rows[-1][-1] += data


def rows_in(html):
    """The text of a caption and of each row's cells. Any tag that a name smuggled in fails."""
    parser = _Rows()
    parser.feed(html)
    assert parser.tags <= {"div", "p", "table", "thead", "tbody", "tr", "th", "td", "br"}
    return parser.rows
