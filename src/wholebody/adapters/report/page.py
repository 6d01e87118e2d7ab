"""The HTML page and its parts. Text is escaped here; only `Html` passes as it is."""

from collections.abc import Iterable, Sequence
from html import escape

from attrs import frozen

_STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#1d2430;background:#fff;max-width:62rem;margin:2rem auto;
padding:0 1rem;overflow-wrap:anywhere}
h1{font-size:1.5rem;margin:0 0 .8rem}h2{font-size:1.1rem;margin:2rem 0 .3rem}p{margin:.4rem 0}
.caption,code{color:#5a6472}code{font-size:.85em}
.banner{border-left:6px solid #8a93a0;background:#f2f4f7;padding:.7rem 1rem;margin:.6rem 0}
.banner strong{font-size:1.15rem;margin-right:.6rem}
.completed{border-color:#1a8553;background:#eaf7f0}.missed{border-color:#c98200;background:#fff6e3}
.stopped{border-color:#c5321f;background:#fdeeeb}
.scroll{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums;overflow-wrap:normal}
th,td{text-align:left;vertical-align:top;padding:.2rem 1.4rem .2rem 0;border-bottom:1px solid #e3e6eb}
th{font-weight:600;vertical-align:bottom}.value{white-space:nowrap}
.plot>svg{width:100%;height:auto;display:block}
.legend{display:flex;flex-wrap:wrap;gap:.1rem 1.1rem;font-size:.87rem;justify-content:center}
.legend svg{margin-right:.35rem}details{margin-top:1.5rem}summary{cursor:pointer;font-weight:600}
section{break-inside:avoid}header{border-top:2px solid #1d2430;margin-top:3rem;padding-top:1rem}
"""
# Should a name ever slip through unescaped, it still cannot run or fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is already safe."""

    __slots__ = ()


@frozen
class Panel:
    """One section of a page. `figure.draw` makes one from a plot; `table` makes a body of numbers."""

    title: str
    body: Html = Html()
    caption: str = ""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, *parts: str, style: str = "", **attributes: str) -> Html:
    """An element. `style` is its class."""
    named = {"class": style, **attributes}
    written = "".join(f' {key}="{escape(value)}"' for key, value in named.items() if value)
    return Html(f"<{name}{written}>{join(parts)}</{name}>")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    lines = [tag("tr", *(tag("th", cell) for cell in head))] if head else []
    lines += [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    return tag("div", tag("table", *lines), style="scroll")


def banner(headline: str, text: str, *, outcome: str = "") -> Html:
    """Coloured by `outcome`."""
    return tag("div", tag("strong", headline), " ", text, style=f"banner {outcome}".strip())


def folded(title: str, *parts: str) -> Html:
    return tag("details", tag("summary", title), *parts)


def page(title: str, parts: Iterable[Panel | Html]) -> str:
    body = "\n".join(_section(part) if isinstance(part, Panel) else join([part]) for part in parts)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', title)}<style>{_STYLE}</style></head>\n"
        f"<body>{tag('h1', title)}\n{body}\n</body></html>\n"
    )


def _section(panel: Panel) -> Html:
    caption = tag("p", panel.caption, style="caption") if panel.caption else ""
    return tag("section", tag("h2", panel.title), caption, panel.body)
