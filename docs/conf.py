"""Settings of the manual's site, which `make docs` builds with Sphinx.

The pages are plain Markdown, so that they also read well in the repository. The site's home page is README.md, and its
navigation is the list in index.md. CHANGELOG.md takes the place of upgrading.md.
"""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

project = "farmspread"
language = "en"

extensions = ["myst_parser"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 6
smartquotes = False  # they would turn the two hyphens of an option into a dash
highlight_language = "none"

html_theme = "furo"
html_title = "farmspread manual"
html_static_path = ["theme"]
html_css_files = ["manual.css"]
html_js_files = ["search-from-disk.js"]
html_copy_source = False
html_show_copyright = False
html_use_index = False


def navigation(contents: str) -> str:
    """Sphinx's tables of contents: a group for each heading of `contents`, with the pages that are listed under it."""
    tables = []
    for group in contents.split("\n## ")[1:]:
        caption = group.partition("\n")[0]
        pages = [f"{title} <{page}>" for title, page in re.findall(r"^- \[(.+?)\]\((.+?)\.md\)", group, re.MULTILINE)]
        tables.append("\n".join(["```{toctree}", f":caption: {caption}", ":hidden:", "", *pages, "```"]))
    return "\n\n".join(tables)


def seen_from_docs(readme: str) -> str:
    """The same text, with its links and images leading from the folder of the manual."""

    def moved(link: re.Match[str]) -> str:
        opening, path = link.groups()
        path = "docs/upgrading.md" if path == "CHANGELOG.md" else path
        return opening + (path.removeprefix("docs/") if path.startswith("docs/") else f"../{path}")

    return re.sub(r'(\]\(|src=")(?!#|\w+:)([^)"]+)', moved, readme)


def write_pages_from_root(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        readme = (Path(app.srcdir).parent / "README.md").read_text("utf-8")
        source[0] = f"{seen_from_docs(readme)}\n\n{navigation(source[0])}\n"
    elif page == "upgrading":
        source[0] = seen_from_docs((Path(app.srcdir).parent / "CHANGELOG.md").read_text("utf-8"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", write_pages_from_root)
