"""Sphinx settings. Build with `sphinx-build -W docs docs/_build`."""

from arviz_mixtime import __version__

project = "arviz_mixtime"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
html_static_path = ["static"]
html_show_copyright = False
# Wide enough for a printed summary.
html_theme_options = {
    "page_width": "1320px",
    "sidebar_width": "270px",
    "body_max_width": "none",
    "code_font_size": "0.8em",
}
