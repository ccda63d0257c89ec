"""Has omc flatten a model of a library."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from pvmprt.compilers import omc, source
from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.nodes import Node
from pvmprt.compilers.embedded.flatten.omc.mistakes import check_redeclarations
from pvmprt.compilers.embedded.flatten.omc.parse import UnknownForm, parse
from pvmprt.compilers.embedded.flatten.omc.places import Places
from pvmprt.compilers.embedded.flatten.omc.records import class_file
from pvmprt.compilers.embedded.flatten.omc.tree import tables
from pvmprt.compilers.embedded.flatten.tokens import find, tokenize
from pvmprt.errors import BuildError

# The types in the print tell a literal's ordinal, and a product from a scaling.
_OPTIONS = (
    "--typeinfo --evaluateStructuralParameters=strictlyNecessary -d=printStructuralParameters"
)
_TOP = "PvmprtTop"
_EVALUATED = "structural parameters were evaluated in the front-end: "
_MISSING = " If that is in another library, add the folder that holds it to MODELICAPATH."


class Session:
    """``folder`` is a workspace that holds a copy of the library."""

    def __init__(self, library: Path, model: str, folder: Path) -> None:
        self.omc, self.library, self.folder = omc.find_omc() or "omc", library, folder
        self.roots: list[Path] = []  # the top file of each library that omc has loaded
        self.evaluated: set[str] = set()  # the parameters that omc has made final
        top = tokenize(source.read(source.top_file(library)), "")
        name = top[find(top, ["package"]) + 1] if "package" in top[:-1] else library.name
        self.model = f"{name}.{model.removeprefix(f'{name}.')}"
        for order in folder.rglob("package.order"):  # or omc warns of each file that is not listed
            order.unlink()
        # omc wants a library's folder to have the library's name.
        self.places = Places(library, (folder / library.name).rename(folder / name))

    def flatten(self, settings: Mapping[str, str]) -> Node:
        """Return the model's tables, or raise BuildError with what omc says."""
        places, file = self.places, self.folder / "instances.json"
        modifier = f"({', '.join(settings.values())})" if settings else ""
        (text,), said = self._run([modifier and f"{modifier};"], self._description(modifier, file))
        places.tree = json.loads(source.read(file), strict=False) if file.exists() else {}
        if own := places.own_file(places.tree.get("source", {}).get("filename", "")):
            places.home = f"{own}:{places.tree['source']['lineStart']}"
        else:
            places.home = f"{class_file(self.library, self.model)[0]}:1"
        if not text:
            errors = places.messages(said, "Error") or [f"{places.home}: OpenModelica says: {said}"]
            hint = _MISSING * bool(re.search(r" \w+\.\S+ not found in scope", said))
            raise BuildError("\n".join(dict.fromkeys(errors)) + hint)
        if not places.tree:
            raise unsupported(places.home, "a model whose components OpenModelica cannot list")
        check_redeclarations(places)
        for warning in dict.fromkeys(places.messages(said, "Warning")):
            logging.getLogger(__name__).warning("Warning: %s", warning)
        self.roots = [Path(line) for line in source.read(file.with_suffix(".txt")).splitlines()]
        evaluated = said.partition(_EVALUATED)[2].partition("\n")[0].split(", ")
        self.evaluated = {name.partition("[")[0] for name in evaluated}
        return self._tables(text)

    def variants(self, bodies: Sequence[str]) -> list[Node | None]:
        """Flatten models that extend ours, each by a text. One that fails gives None."""
        flats = []
        for text in self._run(bodies)[0]:
            try:
                flats.append(self._tables(text) if text else None)
            except BuildError:
                flats.append(None)
        return flats

    def _description(self, modifier: str, file: Path) -> str:
        """Return a command that writes the tree of the model's instances, and may fail by itself.

        omc cannot describe a class that has "break x" among its modifiers, so that is made "x".
        """
        lines = []
        for path in self.places.copy.rglob("*.mo"):
            text, count = re.subn(r"\bbreak(?=\s+(?!connect\b)\w)", "", source.read(path))
            if count:
                lines.append(f"loadString({omc.string(text)}, {omc.string(path)}, merge=true);")
        tree = f"getModelInstance({self.model}, modifier={omc.string(modifier)})"
        lines.append(f"writeFile({omc.string(file)}, {tree});")
        roots = 'sum(getSourceFile(root) + "\\n" for root in getClassNames())'
        lines.append(f"writeFile({omc.string(file.with_suffix('.txt'))}, {roots});")
        file.with_suffix(".mos").write_text("\n".join(lines), encoding="utf-8")
        return f'runScript({omc.string(file.with_suffix(".mos"))}) <> ""'

    def _run(self, bodies: Sequence[str], *then: str) -> tuple[list[str], str]:
        roots = [*source.external_libraries(self.library), self.places.copy]
        commands = [
            f'setCommandLineOptions("{_OPTIONS}")',
            *(f"loadFile({omc.string(source.top_file(root))}, uses=false)" for root in roots),
        ]
        files = [self.folder / f"flat{k}.txt" for k in range(len(bodies))]
        for body, file in zip(bodies, files, strict=True):
            file.unlink(missing_ok=True)
            wrapper = f"model {_TOP} extends .{self.model}{body} end {_TOP};"
            commands += [f"loadString({omc.string(wrapper)})"] * bool(body)
            name = _TOP if body else self.model
            commands.append(f"writeFile({omc.string(file)}, instantiateModel({name}))")
        said = omc.run(self.omc, self.folder, [*commands, *then])
        return [source.read(file) if file.exists() else "" for file in files], said

    def _tables(self, text: str) -> Node:
        try:
            parsed = parse(text.replace(f"{_TOP}.", f"{self.model}."))
        except UnknownForm as form:
            line = form.rest.partition("\n")[0].split(' "pvmprt place')[0].strip()
            raise unsupported(self.places.of_text(form.rest), f"the form {line}") from None
        return tables(parsed, self.places, self.roots, self.evaluated)
