"""Sphinx's settings. The site needs no network, to build or to read."""

project = "fem-chloride"
extensions = ["myst_parser"]
myst_heading_anchors = 4
html_theme = "furo"
html_title = project
html_show_copyright = False
