"""Draws docs/plant.svg from the annotations in PVPlant.mo, as a Modelica editor would.

It knows the shapes that the library uses, and no more. Run it after a change to the diagram.
"""

import ast
import re
from collections.abc import Callable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from pvmprt.resources import LIBRARY

PICTURE = Path(__file__).with_name("plant.svg")
STRING = r'"(?:[^"\\]|\\.)*"'
Point = tuple[float, float]
Place = Callable[[Point], Point]


def value(node: ast.expr) -> Any:
    """A call becomes a dictionary of its arguments, with its own name under ``kind``."""
    if isinstance(node, ast.Call):
        nested = {ast.unparse(a.func): value(a) for a in node.args if isinstance(a, ast.Call)}
        settings = (a for a in node.args if isinstance(a, ast.Compare))
        named = {ast.unparse(a.left): value(a.comparators[0]) for a in settings}
        return {"kind": ast.unparse(node.func)} | nested | named
    if isinstance(node, ast.Set):
        return [value(element) for element in node.elts]
    return (
        ast.unparse(node) if isinstance(node, ast.Name | ast.Attribute) else ast.literal_eval(node)
    )


def statements(file: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each statement of a class and of its bases, less its description, with its annotation."""
    text = re.sub(rf"({STRING})|//.*", lambda m: (m[1] or "").replace("\n", " "), file.read_text())
    for statement in re.findall(rf'(?:{STRING}|[^;"])+', text):
        code, found, annotation = statement.partition("annotation(")
        code = re.sub(rf"{STRING}|\b(equation|protected|public)\b", "", code).strip()
        if base := re.search(r"\bextends ([\w.]+)", code):
            yield from statements(find(base[1], file))
        # With == for =, an annotation is a Python expression, whatever the order of its parts.
        expression = "annotation(" + re.sub(r"(\w) ?=", r"\1==", annotation)
        yield code, value(ast.parse(expression, mode="eval").body) if found else {}


def find(name: str, user: Path) -> Path:
    paths = (folder / f"{name.replace('.', '/')}.mo" for folder in user.parents)
    return next(path for path in paths if path.is_file())


def parts(file: Path, outer: Place = lambda point: point) -> dict[str, tuple[Path, Place]]:
    """The class of each component or connector that has a place, and where its icon goes."""
    found = {}
    for code, annotation in statements(file):
        if "Placement" in annotation:
            kind, name = re.findall(r"^\s*([A-Z][\w.]*) (\w+)", code, re.MULTILINE)[0]
            found[name] = find(kind, file), into(annotation["Placement"]["transformation"], outer)
    return found


def into(transformation: dict[str, Any], outer: Place) -> Place:
    """Map an icon's square, from -100 to 100, to its extent, and turn that about its origin."""
    (x1, y1), (x2, y2) = transformation["extent"]
    turn = 1j ** (transformation.get("rotation", 0) // 90)

    def place(point: Point) -> Point:
        x, y = (point[0] + 100) / 200, (point[1] + 100) / 200
        moved = complex(x1 + x * (x2 - x1), y1 + y * (y2 - y1)) * turn
        moved += complex(*transformation.get("origin", (0, 0)))
        return outer((moved.real, moved.imag))

    return place


def colour(drawn: dict[str, Any], *keys: str) -> str:
    return "#" + bytes(next((drawn[key] for key in keys if key in drawn), [0, 0, 0])).hex()


def text(x: float, y: float, words: str, size: float, fill: str, anchor: str = "middle") -> str:
    style = f'font-size="{size:.1f}" fill="{fill}" text-anchor="{anchor}"'
    return f'<text x="{x:g}" y="{size / 3 - y:.1f}" {style}>{escape(words)}</text>'


def shape(drawn: dict[str, Any], place: Place, name: str = "") -> str:
    points = [place(point) for point in drawn.get("points") or drawn["extent"]]
    xs, ys = zip(*points, strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    x, y = min(xs) + width / 2, min(ys) + height / 2
    if drawn["kind"] == "Text":
        words = drawn["textString"].replace("%name", name)
        return text(x, y, words, min(height, 1.9 * width / len(words)), colour(drawn, "textColor"))
    fill = colour(drawn, "fillColor") if "fillPattern" in drawn else "none"
    style = f'stroke="{colour(drawn, "color", "lineColor")}" fill="{fill}"'
    style += f' stroke-width="{3 * drawn.get("thickness", 0.25):g}"'
    if drawn["kind"] == "Ellipse":
        return f'<ellipse cx="{x:g}" cy="{-y:g}" rx="{width / 2:g}" ry="{height / 2:g}" {style}/>'
    if drawn["kind"] == "Rectangle":
        points = [points[0], (xs[0], ys[1]), points[1], (xs[1], ys[0])]
    path = " ".join(f"{x:g},{-y:g}" for x, y in points)
    return f'<{"polyline" if drawn["kind"] == "Line" else "polygon"} points="{path}" {style}/>'


def icon(file: Path, place: Place, name: str) -> Iterator[str]:
    for _, annotation in statements(file):
        for drawn in annotation.get("Icon", {}).get("graphics", []):
            yield shape(drawn, place, name)
    for connector, inner in parts(file, place).values():
        yield from icon(connector, inner, "")


def picture(file: Path = LIBRARY / "PVPlant.mo") -> str:
    annotations = [annotation for _, annotation in statements(file)]
    diagram = next(each["Diagram"] for each in annotations if "Diagram" in each)
    (left, bottom), (right, top) = diagram["coordinateSystem"]["extent"]
    frame = {"kind": "Rectangle", "extent": [(left, bottom), (right, top)], "fillPattern": ""}
    frame |= {"fillColor": [255] * 3, "lineColor": [255] * 3}
    lines = [each["Line"] for each in annotations if "Line" in each]
    drawn = [shape(each, lambda p: p) for each in (frame, *diagram.get("graphics", []), *lines)]
    for name, (kind, place) in parts(file).items():
        drawn += icon(kind, place, name)
        if kind.parent.name == "Interfaces":  # inputs are named on the left, outputs on the right
            side, anchor = (-130, "end") if "Input" in kind.stem else (130, "start")
            drawn.append(text(*place((side, 0)), name, 9, "#00007f", anchor))
    box = f'viewBox="{left} {-top} {right - left} {top - bottom}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {box} font-family="Arial, sans-serif">'
    return "\n".join([head, *drawn, "</svg>\n"])


if __name__ == "__main__":
    PICTURE.write_text(picture())
