"""Sphinx configuration."""

import spstarch

project = "spstarch"
author = "The spstarch developers"
release = spstarch.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinxcontrib.bibtex"]
bibtex_bibfiles = ["references.bib"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
default_role = "code"

autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "alabaster"
html_theme_options = {"page_width": "1100px", "body_max_width": "860px"}
