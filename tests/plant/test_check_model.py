"""OpenModelica finds nothing to say of any class of the library."""

import re
import subprocess

from pvmprt.resources import LIBRARY

SCRIPT = """
echo(false);
loadFile("{library}/package.mo");
for name in getClassNames(PVMPRT, recursive=true, qualified=true) loop
  if not isPackage(name) and regexBool(typeNameString(name), "ThreePhase") == false then
    print(checkModel(name) + "\\n");
  end if;
  print(getErrorString());
end for;
"""


def test_check_model_is_clean(omc, tmp_path):
    (tmp_path / "check.mos").write_text(SCRIPT.format(library=LIBRARY.as_posix()))
    said = subprocess.run([omc, "check.mos"], cwd=tmp_path, capture_output=True, text=True).stdout
    files = {file.relative_to(LIBRARY) for file in LIBRARY.rglob("*.mo") if file.stem != "package"}
    checked = re.findall(r"Check of PVMPRT\.(\S+) completed successfully", said)
    unchecked = {".".join(file.with_suffix("").parts) for file in files} - set(checked)
    assert unchecked == {"Examples.ThreePhaseCircuit"}  # which needs the Standard Library
    assert not re.findall(r".*(?:Notification|Warning|Error).*", said)
