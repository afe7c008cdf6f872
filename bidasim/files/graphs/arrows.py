"""Edges and chains as people type them: `A -> B <- C, D -> E`."""

import re
from collections import deque
from collections.abc import Iterator

from bidasim.core.errors import InputError
from bidasim.data.frames import tidy
from bidasim.files.graphs.drawing import MARKS, Drawing, directed

_SEPARATORS = (",", ";")
_LINKS = (*MARKS, *_SEPARATORS)
_ANY_MARK = "<-+>|<-+|-+>|--+|[→←↔]| [o@]-[o@] "

Step = tuple[str, str]  # a name, and the mark or separator after it, which is empty at the end of the line


class ChainReader:
    """Names may hold spaces, commas and even arrows, so a line is read against the known names."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.spellings: dict[str, list[tuple[str, str]]] = {}  # (spelling, name) by first character
        for quote in ("", '"', "'", "`"):
            for name in filter(None, drawing.names):
                self.spellings.setdefault((quote + name)[0], []).append((quote + name + quote, name))

    def _steps_from(self, line: str, start: int) -> Iterator[tuple[Step, int]]:
        """Each way to read one step, with the place where the next starts."""
        for spelling, name in self.spellings.get(line[start : start + 1], ()):
            if line.startswith(spelling, start):
                end = start + len(spelling)
                end += line.startswith(" ", end)
                if line[end : end + 2] in ("", *_SEPARATORS):
                    yield (name, ""), -1
                for link in _LINKS:
                    if line.startswith(link, end):
                        yield (name, link), end + len(link) + line.startswith(" ", end + len(link))

    def steps(self, line: str) -> list[Step] | None:
        """The reading of a tidy line that has the fewest names, found breadth first."""
        came_from: dict[int, tuple[Step, int]] = {}
        starts = deque([0])
        while starts and -1 not in came_from:
            start = starts.popleft()
            for step, following in self._steps_from(line, start):
                if following not in came_from:
                    came_from[following] = step, start
                    starts.append(following)
        if -1 not in came_from:
            return None
        found, place = [], -1
        while place:
            step, place = came_from[place]
            found.append(step)
        return found[::-1]

    def draws_an_edge(self, line: str) -> bool:
        """Whether a line has an edge's mark that is no part of a name."""
        if steps := self.steps(line):
            return any(link in MARKS for _, link in steps)
        for name in self.drawing.names:
            line = line.replace(name, "name") if re.search(_ANY_MARK, name) else line
        return bool(re.search(_ANY_MARK, line))

    def _refusal(self, line: str) -> InputError:
        for chain in re.split("[,;]", line):
            if len(names := re.split(_ANY_MARK, chain)) > 1:
                for name in names:
                    self.drawing.column(name.strip(" \"'`"))
        return InputError(f"Write an edge as 'A->B', in quotes on the command line, not as {line[:80]!r}.")

    def edges(self, text: str, *, lone_names: bool) -> list[tuple[str, str]]:
        """The (parent, child) pairs of a line. With `lone_names`, it may also be one name with no edges."""
        line = tidy(text)
        steps = self.steps(line)
        if steps is None:
            raise self._refusal(line)
        links = ["", *(link for _, link in steps)]
        alone = any(before not in MARKS and after not in MARKS for before, after in zip(links, links[1:]))
        # "A -> B, C" could mean two edges or one, so a name may stand alone only on a line of its own.
        if alone and not (lone_names and len(steps) == 1):
            raise self._refusal(line)
        return [directed(left, link, right) for (left, link), (right, _) in zip(steps, steps[1:]) if link in MARKS]


def read_arrows(lines: list[str], drawing: Drawing) -> None:
    reader = ChainReader(drawing)
    for line in lines:
        if reader.steps(tidy(line)) is None:
            line = re.split(r"(?:^|\s)#", line, maxsplit=1)[0]
        if line.strip():
            drawing.edges.update(reader.edges(line, lone_names=True))
