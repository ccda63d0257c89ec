"""What an FMU declares: its XML files for FMI 2.0 and 3.0, and the same facts for its C code.

A variable's value reference is its place in the model, followed by the runtime's own variables.
"""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pvmprt import __version__
from pvmprt.compilers.embedded.compiled import CompiledModel, Role, Variable
from pvmprt.compilers.embedded.emit import c_number, c_string
from pvmprt.compilers.units import base_unit, per_second

SOLVER_STEP = Variable(
    "solverStep",
    "parameter",
    "Longest step of co-simulation (explicit Euler); the FMU shortens it where it is too long",
    "s",
    start=1e-4,
    minimum=1e-7,
    maximum=2e-4,
)

_CAUSALITY: dict[Role, str] = {
    "time": "independent",
    "parameter": "parameter",
    "calculated": "calculatedParameter",
    "input": "input",
    "output": "output",
}  # the other roles are local
_VARIABILITY: dict[Role, str] = {
    "parameter": "fixed",
    "calculated": "fixed",
    "constant": "constant",
}
_GIVEN = ("parameter", "constant", "input")
_INITIAL_UNKNOWNS = ("output", "calculated", "state", "derivative")
_FMI3_TYPES = {"Real": "Float64", "Integer": "Int32", "Boolean": "Boolean"}
_LOG_CATEGORIES = {
    "logStatusError": "Why a call failed",
    "logStatusDiscard": "Why a call was discarded",
    "logStatusWarning": "The warnings of the model, and why it ended a simulation",
}
_STATE_HANDLING = {
    2: {"canGetAndSetFMUstate": True, "canSerializeFMUstate": True},
    3: {"canGetAndSetFMUState": True, "canSerializeFMUState": True},
}
_CAPABILITIES = {
    2: {
        "ModelExchange": {
            "canNotUseMemoryManagementFunctions": True,
        },
        "CoSimulation": {
            "canHandleVariableCommunicationStepSize": True,
            "canInterpolateInputs": True,
            "canNotUseMemoryManagementFunctions": True,
        },
    },
    3: {
        "ModelExchange": {"needsCompletedIntegratorStep": True},
        "CoSimulation": {
            "canHandleVariableCommunicationStepSize": True,
            "providesIntermediateUpdate": True,
            "hasEventMode": True,
        },
    },
}


def all_variables(model: CompiledModel, fmi: int) -> tuple[Variable, ...]:
    """Return the model's variables and the runtime's: a slope is FMI 2's input derivative."""
    slopes = [
        Variable(
            f"slope({variable.name})",
            "input",
            f"Rate at which {variable.name} moves in co-simulation, until it is set again",
            per_second(variable.unit),
            start=0.0,
        )
        for variable in model.variables
        if fmi == 3 and variable.role == "input" and not variable.discrete
    ]
    return (*model.variables, SOLVER_STEP, *slopes)


def model_description(model: CompiledModel, fmi: int, token: str, c_files: Sequence[str]) -> bytes:
    """Return ``modelDescription.xml``. The token is FMI 2's GUID or FMI 3's instantiation token."""
    variables = all_variables(model, fmi)
    indicators = sum(variable.role == "indicator" for variable in variables)
    root = Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=model.name)
    root.attrib |= _attributes(
        **{"guid" if fmi == 2 else "instantiationToken": token},
        description=model.description,
        version=__version__,
        generationTool=f"pvmprt {__version__} embedded compiler, front end {model.front_end}",
        # A structured name can call no function but der().
        variableNamingConvention="structured" if fmi == 2 else "flat",
        numberOfEventIndicators=indicators if fmi == 2 else None,
    )
    for tag, capabilities in _CAPABILITIES[fmi].items():
        interface = _add(
            root, tag, modelIdentifier=model.name, **capabilities, **_STATE_HANDLING[fmi]
        )
        if fmi == 2:
            files = _add(interface, "SourceFiles")
            for name in c_files:
                _add(files, "File", name=name)
    _add_units(root, variables)
    categories = _add(root, "LogCategories")
    for name, description in _LOG_CATEGORIES.items():
        _add(categories, "Category", name=name, description=description)
    _add(
        root, "DefaultExperiment", startTime=0.0, stopTime=model.stop_time, stepSize=model.step_size
    )
    # FMI 3 points to a variable by its value reference, and FMI 2 by its place counted from 1.
    # They are the same, since FMI 2 leaves out the first, the time.
    pointers = {variable.name: i for i, variable in enumerate(variables)}
    _add_variables(root, variables, pointers, fmi)
    _add_structure(root, variables, pointers, fmi)
    return _serialise(root)


def build_description(model: CompiledModel, c_files: Sequence[str]) -> bytes:
    """Return ``sources/buildDescription.xml``, in FMI 3's format, which FMI 2.0.4 also reads."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = _add(root, "BuildConfiguration", modelIdentifier=model.name)
    files = _add(configuration, "SourceFileSet", language="C99")
    for name in c_files:
        _add(files, "SourceFile", name=name)
    return _serialise(root)


def declarations(model: CompiledModel, fmi: int, token: str) -> str:
    """Return ``declarations.c``, from which the runtime takes names, defaults and ranges."""
    rows = []
    for variable in all_variables(model, fmi):
        fields = (
            c_string(variable.name),
            c_string("" if variable.unit in ("", "1") else f" {variable.unit}"),
            c_number(variable.start or 0.0),
            c_number(-math.inf if variable.minimum is None else variable.minimum),
            c_number(math.inf if variable.maximum is None else variable.maximum),
            c_number(abs(variable.nominal or 1.0)),
            f"TYPE_{variable.type.upper()}",
            str(variable.discrete).lower(),
        )
        rows.append(f"    {{{', '.join(fields)}}},\n")
    return (
        "/* Generated with modelDescription.xml. */\n"
        '#include <math.h>\n\n#include "instance.h"\n\n'
        f"const char instantiation_token[] = {c_string(token)};\n\n"
        f"const Declaration declarations[N_REFERENCES] = {{\n{''.join(rows)}}};\n"
    )


def _add_units(root: Element, variables: Sequence[Variable]) -> None:
    definitions = _add(root, "UnitDefinitions")
    for name in sorted({variable.unit for variable in variables} - {""}):
        unit = _add(definitions, "Unit", name=name)
        if base := base_unit(name):
            factor = None if base.factor == 1 else base.factor
            _add(unit, "BaseUnit", **base.exponents, factor=factor, offset=base.offset or None)


def _add_variables(
    root: Element, variables: Sequence[Variable], pointers: dict[str, int], fmi: int
) -> None:
    parent = _add(root, "ModelVariables")
    states = (pointers[variable.name] for variable in variables if variable.role == "state")
    for reference, variable in enumerate(variables):
        role = variable.role
        # OpenModelica imports each variable of FMI 2 as one of Modelica's. There the time exists
        # already, as FMI 2 also assumes, and a constant would be left without its value.
        if fmi == 2 and role == "time":
            continue
        common = _attributes(
            name=variable.name,
            valueReference=reference,
            description=variable.description,
            causality=_CAUSALITY.get(role, "local"),
            variability=_VARIABILITY.get(role, "discrete" if variable.discrete else "continuous"),
            initial=None if role in ("time", *_GIVEN) else "calculated",
        )
        if fmi == 2 and role == "constant":
            common |= {"variability": "discrete", "initial": "exact"}
        typed = _attributes(
            **_values(variable), derivative=next(states) if role == "derivative" else None
        )
        if fmi == 2:
            _add(_add(parent, "ScalarVariable", **common), variable.type, **typed)
        else:
            in_step = role in ("input", "output") and not variable.discrete
            in_step &= not variable.name.startswith("slope(")
            tag = _FMI3_TYPES[variable.type]
            _add(parent, tag, **common, **typed, intermediateUpdate=in_step or None)


def _values(variable: Variable) -> dict[str, object]:
    """Return the attributes that the variable's type has."""
    start = variable.start if variable.role in _GIVEN else None
    if variable.type == "Boolean":
        return {"start": None if start is None else bool(start)}
    numbers = {"start": start, "min": _finite(variable.minimum), "max": _finite(variable.maximum)}
    if variable.type == "Integer":
        return {name: int(value) for name, value in numbers.items() if value is not None}
    return {"unit": variable.unit, **numbers, "nominal": variable.nominal}


def _add_structure(
    root: Element, variables: Sequence[Variable], pointers: dict[str, int], fmi: int
) -> None:
    structure = _add(root, "ModelStructure")
    # "All of them" is the standard's default, but CasADi wants it spelt out.
    given = _GIVEN if fmi == 2 else ("time", "parameter", "input")
    initial_knowns = [variable.name for variable in variables if variable.role in given]
    # Any unknown may read the time and the parameters, which FMI 3 always counts as knowns.
    always_read = () if fmi == 2 else ("time", "parameter")
    always_known = [variable.name for variable in variables if variable.role in always_read]
    for fmi2_list, fmi3_tag, roles in [
        ("Outputs", "Output", ("output",)),
        ("Derivatives", "ContinuousStateDerivative", ("derivative",)),
        ("InitialUnknowns", "InitialUnknown", _INITIAL_UNKNOWNS),
        ("", "EventIndicator", ("indicator",) if fmi == 3 else ()),
    ]:
        members = [variable for variable in variables if variable.role in roles]
        parent = _add(structure, fmi2_list) if fmi == 2 and members else structure
        for variable in members:
            pointer = pointers[variable.name]
            if fmi == 2:
                unknown = _add(parent, "Unknown", index=pointer)
            else:
                unknown = _add(parent, fmi3_tag, valueReference=pointer)
            knowns = (
                initial_knowns
                if roles == _INITIAL_UNKNOWNS
                else [*variable.depends_on, *always_known]
            )
            dependencies = sorted({pointers[name] for name in knowns})
            unknown.set("dependencies", " ".join(map(str, dependencies)))


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, _attributes(**attributes))


def _attributes(**values: object) -> dict[str, str]:
    """Spell values as XML does, leaving out those that are absent or empty."""
    return {
        name: str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in values.items()
        if value is not None and value != ""
    }


def _finite(bound: float | None) -> float | None:
    return bound if bound is not None and math.isfinite(bound) else None


def _serialise(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "utf-8") + b"\n"
