"""What MkDocs adds to the manual: the notebooks, the gallery, the examples' output and colours."""

import contextlib
import io
import re
import warnings
from tempfile import TemporaryDirectory

import gallery
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter

import notebooks

OUTPUT = "<!-- output -->"
"""After a block of Python, this stands for what the block prints."""


def _with_output(page: str) -> str:
    *pieces, rest = page.split(OUTPUT)
    names: dict[str, object] = {}
    for index, piece in enumerate(pieces):
        for code in re.findall(r"^```python\n(.*?)^```", piece, re.M | re.S):
            printed = io.StringIO()
            with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
                exec(code, names)
        pieces[index] += notebooks.as_output(printed.getvalue())
    return "".join(pieces) + rest


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def store(name: str, content: bytes) -> str:
        files.append(File.generated(config, f"images/{name}", content=content))
        return f"images/{name}"

    pictures = {
        "<!-- families -->": lambda: gallery.entries(store),
        "<!-- minimum and maximum -->": lambda: (
            "![Five units' risks, and the densities of the "
            f"first and the last]({store('idea.svg', gallery.minimum_and_maximum())})"
        ),
    }
    for page in list(files.documentation_pages()):
        text = re.sub(r"\]\(\.\./notebooks/(.*?)\.ipynb", r"](\1.md", page.content_string)
        for mark, made in pictures.items():
            text = text.replace(mark, made()) if mark in text else text
        with TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.content_string = _with_output(text)
    for path in notebooks.PATHS:
        text = notebooks.as_markdown(path, store)
        files.append(File.generated(config, f"{path.stem}.md", content=text))
    colours = HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".highlight")
    files.append(File.generated(config, "code.css", content=colours))
    return files
