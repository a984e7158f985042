"""Keep the generated parts of Markdown pages up to date."""

from pathlib import Path


def _split(page: Path, name: str) -> tuple[str, str, str]:
    """Return the page in three parts. The middle lies between <!-- name --> and <!-- /name -->."""
    start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    middle, after = rest.split(end)
    return before + start, middle, end + after


def filled(page: Path, name: str, text: str) -> str:
    """Return the page with the text in place of the part of that name."""
    before, _, after = _split(page, name)
    return f"{before}{text.strip()}\n{after}"


def figures(page: Path, name: str) -> dict[str, dict[str, str]]:
    """Read back a table that table() made: its figures, by row and then by column."""
    _, text, _ = _split(page, name)
    head, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()
    )
    return {title: dict(zip(head[1:], cells)) for title, *cells in rows}


def table(head: list[str], rows: list[list[str]]) -> str:
    """Return a table that also reads well as text: a column of names, then columns of figures."""
    first, *widths = (max(map(len, column)) for column in zip(head, *rows))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in widths)]
    lines = []
    for name, *figures in (head, rule, *rows):
        cells = [name.ljust(first), *map(str.rjust, figures, widths)]
        lines.append(f"| {' | '.join(cells)} |\n")
    return "".join(lines)
