"""Runs the notebooks. As a script, it stores their outputs in them."""

import base64
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import nbclient
import nbformat

PATHS = sorted(Path(__file__).resolve().parents[2].glob("notebooks/*.ipynb"))
_WARNING = re.compile(r"^\S+\.py:\d+: (\w*Warning: .*\n)(?:  \S.*\n)?", re.M)
"""As Python prints it: after a path that changes with every run, and before the line of code."""


def executed(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        nbclient.NotebookClient(
            notebook,
            timeout=900,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        ).execute()
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            output.text = _WARNING.sub(r"\1", output.text)
    return notebook


def as_output(text: str) -> str:
    return f"```{{.text .output}}\n{text.rstrip()}\n```"


def as_markdown(path: Path, store: Callable[[str, bytes], str]) -> str:
    parts = []
    for cell in executed(path).cells:
        parts.append(f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                image = store(f"{path.stem}-{len(parts)}.png", base64.b64decode(data["image/png"]))
                parts.append(f"![The plot that this code draws]({image})")
            elif "text/html" in data:
                table = re.sub(r"<style.*?</style>|\n\s*", "", data["text/html"], flags=re.S)
                parts.append(f'<div class="output">{table}</div>')
            else:
                parts.append(as_output(output.get("text") or data["text/plain"]))
    return "\n\n".join(parts).replace("](../docs/", "](")


if __name__ == "__main__":
    for notebook_path in PATHS:
        nbformat.write(executed(notebook_path), notebook_path)
