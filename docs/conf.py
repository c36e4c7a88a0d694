"""Sphinx settings."""

from skstrat import __version__

project, release = "skstrat", __version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx_argparse_cli",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
html_theme = "furo"
smartquotes = False  # They would turn the two hyphens of a flag into a dash.
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
# scikit-learn adds these to every estimator, with links into its own manual.
autodoc_default_options = {
    "exclude-members": "get_metadata_routing, set_fit_request, set_score_request"
}
# Building the manual runs every example, and one that fails fails the build.
sphinx_gallery_conf = {
    "examples_dirs": "../examples/gallery",
    "gallery_dirs": "auto_examples",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "capture_repr": (),
}
