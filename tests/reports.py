"""A report as a reader gets it."""

from html.parser import HTMLParser

import fem_chloride

_VOID = {"meta", "img", "br"}


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, attributes, []

    @property
    def text(self):
        return "".join(each if isinstance(each, str) else each.text for each in self.children)

    def all(self, tag=None, **attributes):
        """The elements within it; `kind` stands for `class`."""
        wanted = {"class" if key == "kind" else key: value for key, value in attributes.items()}
        found = []
        for each in self.children:
            if isinstance(each, Element):
                if tag in (None, each.tag) and wanted.items() <= each.attributes.items():
                    found.append(each)
                found += each.all(tag, **attributes)
        return found

    def __getitem__(self, identifier):
        (only,) = self.all(id=identifier)
        return only

    def rows(self):
        cells = ([c for c in row.children if isinstance(c, Element)] for row in self.all("tr"))
        return [[cell.text for cell in row] for row in cells]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document", {})]

    def handle_starttag(self, tag, attributes):
        self.open[-1].children.append(element := Element(tag, dict(attributes)))
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parsed(html):
    parser = _Parser()
    parser.feed(html)
    (document,) = parser.open
    return document


def report_in(folder):
    return parsed((folder / "report.html").read_text(encoding="utf-8"))


def saved(result, folder):
    fem_chloride.save(result, folder)
    return report_in(folder)
