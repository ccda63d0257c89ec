import lxml.html

from pvmprt.compilers.datasheet import documentation_page


def rows(page):
    table_rows = lxml.html.fromstring(page).iter("tr")
    return {row[0].text: [cell.text or "" for cell in row[1:]] for row in table_rows}


def test_the_fmu_carries_its_page(probe):
    page = (probe.folder / "documentation" / "index.html").read_text(encoding="utf-8")
    assert rows(page)["u"] == ["W/m2", "2", "0", "1000", "Input"]
    assert rows(page)["y"] == ["W/m2", "The state"]
    assert rows(page)["solverStep"][:2] == ["s", "0.0001"]
    assert "<p>Known answers.</p>" in page
    assert page.count("<html") == 1
    text = lxml.html.fromstring(page).text_content()
    assert 'A "probe" & <its> déscription' in text
    assert f"FMI {probe.version}.0 for co-simulation and model exchange" in text


def test_declared_types_and_other_compilers_habits():
    xml = b"""<fmiModelDescription fmiVersion="2.0" modelName="&lt;b&gt;">
      <CoSimulation modelIdentifier="b"/>
      <TypeDefinitions>
        <SimpleType name="Voltage" description="Any"><Real unit="V" min="0" max="9"/></SimpleType>
      </TypeDefinitions>
      <ModelVariables>
        <ScalarVariable name="v" causality="input" description="&lt;script&gt;">
          <Real declaredType="Voltage" start="1.0" max="5"/>
        </ScalarVariable>
        <ScalarVariable name="on" causality="parameter"><Boolean start="true"/></ScalarVariable>
        <ScalarVariable name="inner"><Real/></ScalarVariable>
      </ModelVariables>
    </fmiModelDescription>"""
    page = documentation_page(xml, "")
    assert rows(page)["v"] == ["V", "1", "0", "5", "<script>"]
    assert rows(page)["on"][1] == "true"
    assert "inner" not in rows(page)
    assert "<script>" not in page
    assert "<b>" not in page
