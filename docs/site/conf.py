"""Sphinx's settings for `make docs`.

The site's pages are the repository's own, in place, so that their links work in both.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import pori

project = "relative-isolation"
release = pori.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["*.md", "docs/**", "examples/*.ipynb"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # `make notebooks` runs them

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows `u, v : int`
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False

_LINK_TO_PAGE = re.compile(r"\]\(([\w/.-]+)\.(?:md|rst|ipynb)\)")


def _add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """Make the README's table of pages the site's menu."""
    if name != root_doc:
        return
    groups: dict[str, list[str]] = {}
    for row in source[0].partition("## Docs")[2].splitlines():
        if row.startswith("|") and (pages := _LINK_TO_PAGE.findall(row)):
            heading = row.split("|")[1].strip() or list(groups)[-1]
            groups.setdefault(heading, []).extend(pages)
    listed = {root_doc}.union(*groups.values())
    groups["more"] = sorted(app.env.found_docs - listed)
    for heading, pages in groups.items():
        entries = [f"… as a notebook <{x}>" if x.startswith("examples/") else x for x in pages]
        lines = ["```{toctree}", ":hidden:", f":caption: {heading}", *entries, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def _is_tuple_field(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """Skip these: their class describes them."""
    return str(member.__doc__).startswith("Alias for field number") or None


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_menu)
    app.connect("autodoc-skip-member", _is_tuple_field)
    app.connect("build-finished", _add_index)
