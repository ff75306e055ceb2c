"""Run the notebooks and store their outputs, without timestamps."""

from pathlib import Path

import nbclient
import nbformat

for path in sorted(Path(__file__).resolve().parents[2].glob("notebooks/*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
    nbformat.write(notebook, path)
