# The Python package, with the epijump command. Build it with
#   rattler-build build --recipe packaging/conda --channel conda-forge
package:
  name: epijump
  version: 0.1.0

source:
  path: ../..

build:
  script:
    content: ${{ PYTHON }} -m pip install --no-deps --no-build-isolation --verbose .
    env:
      CMAKE_GENERATOR: Ninja
      # conda names the Python that a package is for, so the stable ABI would gain nothing.
      SKBUILD_WHEEL_PY_API: ""
  python:
    entry_points:
      - epijump = epijump.__main__:main

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.22
    - ninja
  host:
    - python
    - pip
    - nanobind >=2.12
    - scikit-build-core >=1.0
    - cli11 >=2.1
    - eigen >=3.4
    - fmt >=9.1
    - libboost-devel >=1.74
    - libhwy >=1.0.3
    - libsbml >=5.19
    - libxml2-devel
    - libzip >=1.7
    - nlohmann_json >=3.11
    - nlopt >=2.7
    - sundials >=6.4
    - tbb-devel >=2021.8
    - tomlplusplus >=3.3
  run:
    - python
    - numpy
  # Only their headers are used.
  ignore_run_exports:
    from_package:
      - libboost-devel
      - libhwy

tests:
  - script: python packaging/smoke.py
    files:
      source:
        - packaging/smoke.py

about:
  summary: Stochastic epidemic models, from the master equation to the ODE limit
  license: MIT
  license_file: LICENSE
