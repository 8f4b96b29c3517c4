"""Sphinx's settings. The site needs no network, to build or to read."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

project = "fem-chloride"
extensions = ["myst_parser"]
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
# As on GitHub, so that a price in dollars does not start an equation.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
html_math_renderer = "mathml"
html_theme = "furo"
html_title = project
html_show_copyright = False


def _write_mathml(translator, node):
    as_block = isinstance(node, nodes.math_block)
    mathml = tex2mathml(node.astext().strip(), as_block=as_block)
    translator.body.append(f"<p>{mathml}</p>" if as_block else mathml)
    raise nodes.SkipNode


def setup(app):
    # Browsers draw MathML themselves. Sphinx's default, MathJax, is fetched from the network.
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
