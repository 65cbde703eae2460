# All that builds and tests epijump, from conda-forge and without root. ./dev makes this environment by itself when it
# cannot use apt, or with EPIJUMP_CONDA=1. The least versions are those of cmake/libraries.cmake.
name: epijump
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake >=3.22
  - ninja
  - cli11 >=2.1
  - eigen >=3.4
  - fmt >=9.1
  - libboost-devel >=1.74
  - libhwy >=1.0.3
  - libxml2-devel
  - libzip >=1.7
  - nlohmann_json >=3.11
  - nlopt >=2.7
  - sundials >=6.4
  - tbb-devel >=2021.8
  - tomlplusplus >=3.3
  # Optional: reading SBML, and several machines.
  - libsbml >=5.19
  - openmpi
  # For the tests and the Python package. The wheels of requirements-dev.txt come months after each new Python.
  - catch2 >=2.13
  - python >=3.10,<3.14
