"""Has rumoca flatten a model, and finds the file and line of what it says.

rumoca reads one text with one token on each line, so a line or an offset there names a token.
"""

import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from itertools import accumulate, pairwise, takewhile
from pathlib import Path
from typing import cast

import rumoca

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.nodes import MARKS, Node
from pvmprt.compilers.embedded.flatten.rumoca.audit import Audit
from pvmprt.compilers.embedded.flatten.rumoca.gather import gather
from pvmprt.compilers.embedded.flatten.rumoca.modifiers import Given, nest, refuse_mistaken
from pvmprt.compilers.embedded.flatten.rumoca.rewrite import marks, rewrite
from pvmprt.compilers.embedded.flatten.rumoca.scopes import Scope, top_scope
from pvmprt.compilers.embedded.flatten.rumoca.tables import complete
from pvmprt.compilers.embedded.flatten.tokens import (
    BLOCKS,
    KINDS,
    Token,
    fill,
    find,
    pieces,
    tokenize,
)
from pvmprt.compilers.embedded.flatten.values import Unsupported, at
from pvmprt.errors import BuildError

_TOP = "PvmprtTop"


class Program:
    def __init__(self, library: Path, model: str, settings: list[list[Token]]) -> None:
        def is_own(place: str) -> bool:
            return place.startswith((f"{library}{os.sep}", f"{library}:"))

        tokens, self.model, self.definition = gather(library, model)
        self.home = self.definition.tokens[0].place
        self.given: Given = []
        tokens = nest(
            [token if is_own(token.place) else copy(token) for token in tokens], self.given
        )
        with at(self.home):
            top = top_scope(tokens + self._top(settings, [])).own[_TOP].scope
            self.audit = Audit(cast(Scope, top), self.home, is_own)
        _relocate(
            [token for token in tokens if not is_own(token.place)], self.audit.users, self.home
        )
        refuse_mistaken(tokens)
        self.tokens = rewrite(tokens)
        self._starts = [0, *accumulate(len(token.encode()) + 1 for token in self.tokens)]

    def description(self) -> str:
        tokens = self.definition.tokens
        after_name = tokens[find(tokens, [self.definition.name]) + 1 :]
        texts = takewhile(lambda token: token[0] in '"+', after_name)
        return re.sub(r"\\(.)", r"\1", "".join(text[1:-1] for text in texts).replace(r"\n", " "))

    def load(self, modifiers: list[list[Token]], types: list[str]) -> Node:
        """Flatten the model with modifiers, or raise RumocaError."""
        flat = _load(self.tokens + self._top(modifiers, types)).to_dict("flat")
        flat["variables"] = {k: v for k, v in flat["variables"].items() if not self._is_outer(v)}
        complete(flat)
        return flat

    def _is_outer(self, variable: Node) -> bool:
        """rumoca keeps an outer variable, though each use of it names the inner one."""
        end = bisect_left(self._starts, variable["source_span"]["end"])
        before = (self.tokens[k] for k in reversed(range(min(end, len(self.tokens)))))
        return {"inner", "outer"} & {*takewhile(";".__ne__, before)} == {"outer"}

    def _top(self, modifiers: list[list[Token]], types: list[str]) -> list[Token]:
        # For a partial model rumoca does not count the equations. The back end does, with names.
        holes = ",".join("$" * len(modifiers))
        wrapper = f"partial model {_TOP} extends {self.model}({holes}); end {_TOP};"
        top = nest(fill(wrapper, *modifiers, place=self.home), [])
        return tokenize(marks(types), self.home) + top

    def within(self, span: Node) -> list[Token]:
        """Return the tokens of one of rumoca's ranges."""
        if not span or not span["end"]:
            return []
        first = bisect_right(self._starts, span["start"]) - 1
        return self.tokens[first : bisect_left(self._starts, span["end"])]

    def place(self, node: Node) -> str:
        """Return the file and line of the outermost part of a node that has one."""
        level = [node]
        while level:
            for part in level:
                if isinstance(part, dict):
                    for token in self.within(part.get("span") or part.get("source_span"))[:1]:
                        return token.place
            level = [
                child
                for part in level
                if isinstance(part, dict | list)
                for child in (part.values() if isinstance(part, dict) else part)
            ]
        return self.home

    def check_call(self, call: Node, function: Node | None) -> None:
        if function is None:
            tokens = self.within(call["span"])
            if tokens[1:2] == ["("] and find(tokens, ["="], 2) < len(tokens):  # rumoca drops names
                raise Unsupported(f"named arguments of {tokens[0]}()")
            return
        name, used = call["name"]["name"], call["name"]["component_ref"]
        if used and used["parts"][-1]["def_id"] != function["def_id"]:
            # rumoca keeps one function for each name as it is written.
            raise Unsupported(f"two functions or records that are both called as {name}()")

    def explain(self, message: str, modifiers: list[list[Token]]) -> BuildError:
        """Give one of rumoca's errors the place that it leaves out."""
        tokens = self.tokens + self._top(modifiers, [])
        summary = re.sub(r"^.*?(failed in \w+|could not be compiled): ", "", _first_line(message))

        def first_use(name: str) -> str | None:
            return _first_use(name, self.definition.tokens) or _first_use(name, tokens)

        for kind, name in re.findall(r"(\w+ reference|call|found|import)\W+([\w.]+\w)", message):
            library = name.lstrip(".").split(".")[0]
            if "." in name and library[0].isupper() and not _is_declared(library, tokens):
                return BuildError(f"{first_use(name)}: {_how_to_supply(library, name)}")
            if kind == "type reference":
                return BuildError(f"{first_use(name)}: there is no class {name}")
        if line := re.search(r" \[[^\[\]]*:(\d+):\d+\]", summary):
            place, summary = tokens[int(line[1]) - 1].place, summary.partition(line[0])[0]
        else:
            quoted = re.search(r"[`']([\w.]+)[`']", summary)
            culprit = _culprit(tokens, _first_line(message))
            place = culprit or (quoted and first_use(quoted[1])) or self.home
        if "PvmprtIndex" in summary:
            return unsupported(
                place, "this subscript in a connect (use numbers, parameters, + - *)"
            )
        if f"'{MARKS}" in summary:
            return unsupported(place, "this form in an encapsulated class")
        if "failed in ToDae" in message or "unsupported" in summary or ": in " in place:
            return unsupported(place, f'this form (its front end says "{summary}")')
        return BuildError(f"{place}: {summary}")


def _relocate(tokens: list[Token], users: dict[str, dict[str, None]], home: str) -> None:
    """Lead the place of each token of another library with the user's line that brings it in."""
    of_file = {place.rpartition(":")[0]: found for place, found in reversed(users.items())}
    for token in tokens:
        file = token.place.rpartition(":")[0]
        first, *others = users.get(token.place) or of_file.get(file) or [home]
        also = ", ".join(Path(other).name for other in others[:3])
        token.place = f"{first}: in {Path(token.place).name}" + f" (or through {also})" * bool(also)


@contextmanager
def _panic_as_error() -> Iterator[None]:
    """Rust prints a panic to the process's stderr, and raises what is not an Exception."""
    with Path(os.devnull).open("w") as nowhere:
        stderr = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise rumoca.RumocaError(f"failed in ToDae: internal error: {error}") from None
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)


def _load(tokens: list[Token]) -> rumoca.Model:
    # What is needed of MODELICAPATH is in the text. rumoca would read all of it again.
    path = os.environ.pop("MODELICAPATH", None)
    try:
        with _panic_as_error():
            return rumoca.Session().loads("\n".join(tokens), model=_TOP)
    finally:
        if path is not None:
            os.environ["MODELICAPATH"] = path


def _first_line(message: str) -> str:
    return message.partition("\n")[0]


def _is_declared(name: str, tokens: list[Token]) -> bool:
    return any(token == name and after != "." for token, after in pairwise(tokens))


def _how_to_supply(library: str, name: str) -> str:
    return (
        f"{name} needs the library {library}, which is not installed. Put its folder in a folder "
        "that the environment variable MODELICAPATH lists."
        + " It is at https://github.com/modelica/ModelicaStandardLibrary."
        * (library == "Modelica")
    )


def _first_use(name: str, tokens: list[Token]) -> str | None:
    wanted = tokenize(name, "")
    uses = (token for k, token in enumerate(tokens) if tokens[k : k + len(wanted)] == wanted)
    return next((token.place for token in uses), None)


def _culprit(tokens: list[Token], error: str) -> str | None:
    """Take away equations, then modifications, then functions' parts, until the error changes."""
    groups: list[list[range]] = [[], [], [], []]
    start = opened = depth = 0
    in_function = False
    for section, piece in pieces(tokens):
        end = start + len(piece)
        if not section:
            kind = find(piece, ["function"])
            opens = kind < len(piece) and piece[kind + 2] != "="
            in_function = piece[0] != "end" and (in_function or opens)
        if section:
            opened = opened if depth else start
            depth += (piece[0] in BLOCKS) - (piece[0] == "end")
            if not depth:
                groups[2 if in_function else 0].append(range(opened, end))
        elif not {"end", "import", "external", _TOP} & {*piece}:
            sign, last = find(piece, ("(", "=")), find(piece, ("annotation", ";"))
            is_short_class = piece[sign - 2] in KINDS
            modification = range(start + sign, start if is_short_class else start + last)
            is_needed = in_function or {"parameter", "constant"} & {*piece}
            groups[3 if is_needed else 1].append(modification)
        start = end
    suspects = [part for group in groups for part in reversed(group) if part]

    def is_gone(last: int) -> bool:
        removed = {k for part in suspects[: last + 1] for k in part}
        try:
            _load([token for k, token in enumerate(tokens) if k not in removed])
        except rumoca.ParseError:
            return False
        except rumoca.RumocaError as other:
            return _first_line(str(other)) != error
        return True

    found = bisect_left(range(len(suspects)), True, key=is_gone)
    return tokens[suspects[found].start].place if found < len(suspects) else None
