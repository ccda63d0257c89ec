"""Rewrites what rumoca would drop or refuse into calls of marks, which it passes on untouched.

A mark is an external function, so rumoca can know nothing about it. ``functions`` reads each back.
"""

from dataclasses import dataclass, field

from pvmprt.compilers.embedded.flatten.nodes import MARKS
from pvmprt.compilers.embedded.flatten.tokens import (
    BLOCKS,
    Token,
    arguments,
    fill,
    find,
    outermost,
    pieces,
    subscripts,
)

_INPUTS = {
    "sample": "input Real start; input Real interval;",
    "holds": "input Boolean condition;",  # or rumoca would judge an assert by default values
    "terminates": "",
    "decided": "",  # the ifs around it must be decided by parameters
    "refused": "input String feature;",
    "sets": "input Boolean targetAndValue;",
    "breaks": "",
    "returns": "",
    "repeats": "input Boolean condition;",
}


def marks(types: list[str]) -> str:
    """Return the package of marks. ``hidden0`` and so on stand for a value of each type."""
    signatures = {name: (inputs, "Boolean") for name, inputs in _INPUTS.items()}
    signatures["homotopy"] = "input Real actual; input Real simplified;", "Real"
    signatures |= {f"hidden{k}": ("input Integer number;", name) for k, name in enumerate(types)}
    functions = (
        f'function {name} {inputs} output {result} y; external "C" y = mark(); end {name};'
        for name, (inputs, result) in signatures.items()
    )
    return f"package {MARKS} {' '.join(functions)} end {MARKS};"


@dataclass
class _Block:
    headers: list[list[Token]]  # such as "if a then" and "else", up to the branch being read
    after: list[Token] = field(default_factory=list)


def rewrite(tokens: list[Token]) -> list[Token]:
    result: list[Token] = []
    blocks: list[_Block] = []
    for section, piece in pieces(_rewrite_calls(tokens)):
        first, place = piece[0], piece[0].place
        if not section:
            result += piece
        elif first in BLOCKS:
            if first == "when" and section == "equation":
                result += _check(blocks, _mark("decided", place), place)
            blocks.append(_Block([piece]))
            if first == "while":
                piece = fill(f"if .{MARKS}.repeats($) then", piece[1:-1], place=place)
            result += piece
        elif first in ("elseif", "else", "elsewhen"):
            blocks[-1].headers.append(piece)
            result += piece
        elif first == "end":
            result += fill("end if;", place=place) if piece[1] == "while" else piece
            result += blocks.pop().after
        elif section == "equation":
            result += _equation(piece, blocks)
        elif first in ("break", "return"):
            result += _check([], _mark(f"{first}s", place), place)
        else:
            result += _assertion(piece, []) if first in ("assert", "terminate") else piece
    return result


def _rewrite_calls(tokens: list[Token]) -> list[Token]:
    """rumoca would fix the interval of a sample, and read homotopy's arguments by position."""
    result = []
    for k, token in enumerate(tokens):
        is_call = token in ("sample", "homotopy") and tokens[k + 1] == "(" and tokens[k - 1] != "."
        if is_call and "Clock" not in tokens[k : arguments(tokens, k + 1)[1]]:
            result += fill(f".{MARKS}.", place=token.place)
        result.append(token)
    return result


def _equation(piece: list[Token], blocks: list[_Block]) -> list[Token]:
    first, place, sign = piece[0], piece[0].place, find(piece, ["="])
    in_when = any(block.headers[0][0] == "when" for block in blocks)
    if sign < len(piece):
        left = piece[:sign]
        if in_when and left[-1] == "]" and ":" not in left:  # rumoca refuses an array's element
            right = piece[sign + 1 : end_of_expression(piece, sign)]
            return fill(f'assert(.{MARKS}.sets($ >= ($)), "");', left, right, place=place)
        if blocks and blocks[-1].headers[0][0] == "for" and not in_when and first != "(":
            # With a plain left side, rumoca may write out only the first two rounds of the loop.
            return fill("($)", left, place=place) + piece[sign:]
        return piece
    if first in ("assert", "terminate"):
        return _assertion(piece, blocks)
    if first == "connect" and not in_when:
        return _connect(piece) + _check(blocks, _mark("decided", place), place)
    if first == "reinit" and in_when:
        return piece
    name = "".join(token for token in piece[: find(piece, ["("])] if token[0] != "'")
    refusal = fill(f'.{MARKS}.refused("{name}() as an equation here")', place=place)
    return _check(blocks, refusal, place)


def _connect(piece: list[Token]) -> list[Token]:
    """rumoca drops a subscript that it cannot work out, but refuses such a range of a for."""
    place = piece[0].place
    loops: list[list[Token]] = []
    sides: list[list[Token]] = []
    for side in arguments(piece, 1)[0]:
        sides.append([])
        for k, token in outermost(side):
            indices = subscripts(side, k)
            for n, index in enumerate(indices):
                if find(index, [":"]) == len(index) and not "".join(index).isdigit():
                    indices[n] = fill(f"PvmprtIndex{len(loops)}", place=place)
                    loops.append(
                        fill("for $ in ($):($) loop", indices[n], index, index, place=place)
                    )
            holes = ",".join("$" * len(indices))
            sides[-1] += fill(f"[{holes}]", *indices, place=place) if indices else [token]
    template = "$" * len(loops) + "connect($, $);" + " end for;" * len(loops)
    return fill(template, *loops, *sides, place=place)


def end_of_expression(piece: list[Token], start: int) -> int:
    """Return where the expression after a position ends, unless it is a String."""
    ends = (k for k, t in outermost(piece, start) if t in (";", ",", "annotation") or t[0] == '"')
    return next(ends, len(piece))


def _mark(name: str, place: str) -> list[Token]:
    return fill(f".{MARKS}.{name}()", place=place)


def _assertion(piece: list[Token], blocks: list[_Block]) -> list[Token]:
    """rumoca drops terminate, and reads named arguments by their position."""
    place, parts = piece[0].place, arguments(piece, 1)[0]
    names = ["condition", "message", "level"]
    if piece[0] == "terminate":
        parts.insert(0, _mark("terminates", place))
    given = {
        part[0] if part[1:2] == ["="] else name: part[2:] if part[1:2] == ["="] else part
        for name, part in zip(names, parts, strict=False)
    }
    if len(parts) < 2 or given.keys() != set(names[: len(parts)]):
        refusal = fill(f'.{MARKS}.refused("these arguments of {piece[0]}()")', place=place)
        return _check(blocks, refusal, place)
    condition = fill(f".{MARKS}.holds($)", given["condition"], place=place)
    rest = [given[name] for name in names[1 : len(parts)]]
    return _check(blocks, condition, place, fill(",".join("$" * len(rest)), *rest, place=place))


def _check(
    blocks: list[_Block], condition: list[Token], place: str, rest: list[Token] | None = None
) -> list[Token]:
    """Return an assert. rumoca drops one in an if-equation, so that one is moved after the if."""
    kinds = [str(block.headers[0][0]) for block in blocks]
    since_when = max((k + 1 for k, kind in enumerate(kinds) if kind == "when"), default=0)
    around = blocks[kinds.index("if", since_when) :] if "if" in kinds[since_when:] else []
    if "decided" in condition and not around:
        return []
    loops = [block.headers[0] for block in around if block.headers[0][0] == "for"]
    for block in reversed(around):
        *earlier, last = block.headers
        if last[0] != "for":
            template = (
                "$ true " * len(earlier) + "$ ($)" + ("" if last == ["else"] else " else true")
            )
            condition = fill(template, *earlier, last, condition, place=place)
    template = "$ " * len(loops) + "assert($, $);" + " end for;" * len(loops)
    result = fill(template, *loops, condition, rest or fill('""', place=place), place=place)
    if not around:
        return result
    around[0].after += result
    return []
