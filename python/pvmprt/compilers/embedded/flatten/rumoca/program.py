"""Has rumoca flatten a model, and finds the file and line of what it says.

rumoca reads one text with one token on each line, so a line or an offset there names a token.
"""

import os
import re
from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise, takewhile
from pathlib import Path

import rumoca

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.nodes import Node
from pvmprt.compilers.embedded.flatten.rumoca.gather import gather
from pvmprt.compilers.embedded.flatten.rumoca.modifiers import Given, nest, refuse_mistaken
from pvmprt.compilers.embedded.flatten.rumoca.rewrite import marks, rewrite
from pvmprt.compilers.embedded.flatten.rumoca.spelling import check_modifiers
from pvmprt.compilers.embedded.flatten.rumoca.tables import complete
from pvmprt.compilers.embedded.flatten.tokens import Token, fill, find, pieces, tokenize
from pvmprt.compilers.embedded.flatten.values import Unsupported
from pvmprt.errors import BuildError

_TOP = "PvmprtTop"


class Program:
    def __init__(self, library: Path, model: str) -> None:
        tokens, self.model, self.definition = gather(library, model)
        self.home = self.definition.tokens[0].place
        refuse_mistaken(tokens)
        self.given: Given = []
        self.tokens = rewrite(nest(tokens, self.given))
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

    def check(self, modifiers: list[list[Token]]) -> None:
        check_modifiers(self.tokens + self._top(modifiers, []))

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
        elif call["name"]["component_ref"]["parts"][-1]["def_id"] != function["def_id"]:
            # rumoca keeps one function for each name as it is written.
            name = call["name"]["name"]
            raise Unsupported(f"two functions or records that are both called as {name}()")

    def explain(self, message: str, modifiers: list[list[Token]]) -> BuildError:
        """Give one of rumoca's errors the place that it leaves out."""
        tokens = self.tokens + self._top(modifiers, [])
        summary = re.sub(r"^.*?(failed in \w+|could not be compiled): ", "", _first_line(message))
        for kind, name in re.findall(r"(\w+ reference|call|found|import)\W+([\w.]+\w)", message):
            library = name.lstrip(".").split(".")[0]
            if "." in name and library[0].isupper() and not _is_declared(library, tokens):
                return BuildError(f"{_first_use(name, tokens)}: {_how_to_supply(library, name)}")
            if kind == "type reference":
                return BuildError(f"{_first_use(name, tokens)}: there is no class {name}")
        if line := re.search(r" \[[^\[\]]*:(\d+):\d+\]", summary):
            place, summary = tokens[int(line[1]) - 1].place, summary.replace(line[0], "")
        else:
            quoted = re.search(r"[`']([\w.]+)[`']", summary)
            culprit = _culprit(tokens, _first_line(message))
            place = culprit or (quoted and _first_use(quoted[1], tokens)) or self.home
        if "failed in ToDae" in message or "unsupported" in summary:
            return unsupported(place, f'this form (its front end says "{summary}")')
        return BuildError(f"{place}: {summary}")


def _load(tokens: list[Token]) -> rumoca.Model:
    # What is needed of MODELICAPATH is in the text. rumoca would read all of it again.
    path = os.environ.pop("MODELICAPATH", None)
    try:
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
    """Take away equations, algorithms and then modifications, until the error changes."""
    groups: list[list[range]] = [[], [], [], []]
    start = opened = depth = 0
    for section, piece in pieces(tokens):
        end = start + len(piece)
        if section:
            opened = opened if depth else start
            depth += (piece[0] in ("if", "for", "when")) - (piece[0] == "end")
            if not depth:
                groups[0 if section == "equation" else 2].append(range(opened, end))
        elif not {"end", "import", "type", "connector", "external", _TOP} & {*piece}:
            modification = range(start + find(piece, ("(", "=")), end - 1)
            groups[3 if {"parameter", "constant"} & {*piece} else 1].append(modification)
        start = end
    suspects = [part for group in groups for part in reversed(group) if part]

    def is_gone(last: int) -> bool:
        removed = {k for part in suspects[: last + 1] for k in part}
        try:
            _load([token for k, token in enumerate(tokens) if k not in removed])
        except rumoca.RumocaError as other:
            return _first_line(str(other)) != error
        return True

    found = bisect_left(range(len(suspects)), True, key=is_gone)
    return tokens[suspects[found].start].place if found < len(suspects) else None
