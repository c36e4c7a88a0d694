"""Sphinx settings."""

from skstrat import __version__

project, release = "skstrat", __version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
html_theme = "furo"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
# scikit-learn adds these to every estimator, with links into its own manual.
autodoc_default_options = {
    "exclude-members": "get_metadata_routing, set_fit_request, set_score_request"
}
