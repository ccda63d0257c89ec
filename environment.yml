# pvmprt with OpenModelica, on Linux. In this folder:
#   conda env create --file environment.yml && conda activate pvmprt
name: pvmprt
channels:
  - conda-forge
  - nodefaults
dependencies:
  - openmodelica=1.27  # which brings the C compiler, CMake and make
  - python=3.13  # the newest Python may have no wheels yet
  - pip
  - pip:
      - --editable .
