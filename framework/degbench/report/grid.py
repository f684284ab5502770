"""A table of text, and its forms for the terminal, Markdown and LaTeX. Text always stays text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
}


@dataclass(frozen=True)
class Grid:
    """The first ``labels`` columns hold words, and the others numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    notes: list[str] = field(default_factory=list)

    def markdown(self) -> str:
        def line(cells: list[str]) -> str:
            return "| " + " | ".join(map(markdown_text, cells)) + " |"

        rule = "|" + "---|" * self.labels + "--:|" * (len(self.header) - self.labels)
        table = "\n".join([line(self.header), rule, *map(line, self.rows)])
        notes = map(markdown_text, self.notes)
        return "\n\n".join([f"### {markdown_text(self.title)}", table, *notes]) + "\n"

    def latex(self) -> str:
        """A ``table`` environment for the booktabs package."""

        def line(cells: list[str]) -> str:
            return " & ".join(map(latex_text, cells)) + r" \\"

        columns = "l" * self.labels + "r" * (len(self.header) - self.labels)
        caption = latex_text(" ".join([f"{self.title}.", *self.notes]))
        head = [r"\begin{table}", r"\centering\small", rf"\caption{{{caption}}}"]
        head += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(self.header), r"\midrule"]
        foot = [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
        return "\n".join([*head, *map(line, self.rows), *foot])

    def print(self, console: Console) -> None:
        """Columns of numbers that do not fit continue in a further table, so none is cut."""
        console.print(Text(one_line(self.title), style="bold"))
        for columns in self._fitting(console.width):
            table = Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
            )
            for i in columns:
                number = i >= self.labels
                justify = "right" if number else "left"
                table.add_column(Text(self.header[i]), justify=justify, overflow="fold")  # type: ignore[arg-type]
            for row in self.rows:
                table.add_row(*(Text(one_line(row[i])) for i in columns))
            console.print(table)
            console.print()
        for note in self.notes:
            console.print(Text(one_line(note)), soft_wrap=True)
        if self.notes:
            console.print()

    def _fitting(self, width: int) -> Iterator[list[int]]:
        sizes = [max(map(cell_len, c)) + 2 for c in zip(self.header, *self.rows, strict=True)]
        labels, part = list(range(self.labels)), list[int]()
        room = width - min(sum(sizes[: self.labels]), width // 2)
        for i in range(self.labels, len(sizes)):
            if part and sum(sizes[j] for j in [*part, i]) > room:
                yield labels + part
                part = []
            part.append(i)
        yield labels + part


def one_line(text: str) -> str:
    """Without line breaks, and without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$~#]", r"\\\g<0>", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in one_line(text))
