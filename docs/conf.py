"""Sphinx settings."""

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

import scipy_chaos

project = "scipy_chaos"
author = "The scipy_chaos developers"
copyright = "2026, the scipy_chaos developers"
version = release = scipy_chaos.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates", "examples"]
templates_path = ["_templates"]
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "within_subsection_order": "FileNameSortKey",
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_title = "scipy_chaos"
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6, "footer_end": []}
html_sidebars = {"index": [], "benchmarks": [], "reproduction": [], "contributing": []}


class MethodOptions(SphinxDirective):
    """Lists a method's options as `show_options` does, so that the manual cannot drift."""

    required_arguments = 2

    def run(self):
        listing = nodes.definition_list()
        for line in scipy_chaos.show_options(*self.arguments, disp=False).splitlines()[2:]:
            if line.startswith(" "):
                listing[-1][-1][-1] += nodes.Text(line.strip() + " ")
            else:
                name, values = line.split(" : ")
                term = nodes.term("", "", nodes.literal(name, name), nodes.Text(f" ({values})"))
                listing += nodes.definition_list_item(
                    "", term, nodes.definition("", nodes.paragraph())
                )
        return [listing]


def setup(app):
    app.add_directive("method-options", MethodOptions)
