# Every library that the project uses, with the oldest version that it is tested with.

# Stops if the library is older than `least`. find_package's own check would refuse a newer major version too.
function(epijump_check_version name found least where)
  if(found AND found VERSION_LESS least)
    message(FATAL_ERROR "${name} ${found} in ${where} is too old: epijump needs ${least} or later. "
                        "`EPIJUMP_CONDA=1 ./dev build` fetches newer libraries, without root.")
  endif()
endfunction()

macro(epijump_find name least)
  find_package(${name} QUIET NO_MODULE)
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "${name} was not found: epijump needs ${least} or later. `./dev build` installs it; if it is "
                        "installed, add its prefix to CMAKE_PREFIX_PATH. ${${name}_NOT_FOUND_MESSAGE}")
  endif()
  epijump_check_version(${name} "${${name}_VERSION}" ${least} "${${name}_DIR}")
endmacro()

# For a library that is found by its headers: the version is in the macros that match `macros`, major part first.
function(epijump_check_headers name least macros folder)
  set(parts "")
  foreach(header IN LISTS ARGN)
    if(EXISTS ${folder}/${header})
      file(STRINGS ${folder}/${header} lines REGEX "^#define ${macros}[ \t]")
      list(TRANSFORM lines REPLACE "^#define [A-Z_]+[ \t\"]+([0-9.]+).*" "\\1")
      list(APPEND parts ${lines})
    endif()
  endforeach()
  list(JOIN parts "." found)
  epijump_check_version(${name} "${found}" ${least} ${folder})
endfunction()

epijump_find(Boost 1.74)
epijump_find(Eigen3 3.4)
epijump_find(fmt 9.1)
epijump_find(nlohmann_json 3.11)
epijump_find(TBB 2021.8)
epijump_find(tomlplusplus 3.3)
if(EPIJUMP_PROGRAM OR EPIJUMP_PYTHON)
  epijump_find(CLI11 2.1)
endif()
if(EPIJUMP_TESTS)
  epijump_find(Catch2 2.13)
endif()

# Only Highway's headers are used.
find_path(HWY_INCLUDE_DIR hwy/highway.h)
if(NOT HWY_INCLUDE_DIR)
  message(FATAL_ERROR "Highway was not found: epijump needs 1.0.3 or later. `./dev build` installs it.")
endif()
epijump_check_headers(Highway 1.0.3 "HWY_(MAJOR|MINOR|PATCH)" ${HWY_INCLUDE_DIR} hwy/highway.h hwy/base.h)

# For workbooks. Debian's CMake package of libzip needs its programs too, so the library is looked for directly.
find_package(LibXml2 QUIET)
find_path(ZIP_INCLUDE_DIR zip.h)
find_library(ZIP_LIBRARY zip)
if(NOT LibXml2_FOUND OR NOT ZIP_INCLUDE_DIR OR NOT ZIP_LIBRARY)
  message(FATAL_ERROR "libxml2 or libzip was not found: epijump needs both. `./dev build` installs them.")
endif()
epijump_check_headers(libzip 1.7 LIBZIP_VERSION ${ZIP_INCLUDE_DIR} zipconf.h)

# Only NLopt's C interface is used, and not every system has its CMake package.
find_path(NLOPT_INCLUDE_DIR nlopt.h)
find_library(NLOPT_LIBRARY nlopt)
if(NOT NLOPT_INCLUDE_DIR OR NOT NLOPT_LIBRARY)
  message(FATAL_ERROR "NLopt was not found: epijump needs 2.7 or later. `./dev build` installs it.")
endif()

# Debian's CMake package of SUNDIALS needs MPI and PETSc, so CVODE is looked for directly. It holds its own vectors and
# solvers. The static library, where there is one, saves loading it and installing it with the program.
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h)
find_library(CVODE_LIBRARY NAMES libsundials_cvode.a sundials_cvode NAMES_PER_DIR)
if(NOT SUNDIALS_INCLUDE_DIR OR NOT CVODE_LIBRARY)
  message(FATAL_ERROR "SUNDIALS was not found: epijump needs 6.4 or later. `./dev build` installs it.")
endif()
epijump_check_headers(SUNDIALS 6.4 SUNDIALS_VERSION ${SUNDIALS_INCLUDE_DIR} sundials/sundials_config.h)
set(SUNDIALS_LIBRARIES ${CVODE_LIBRARY})
# From version 7 on its core is a library apart, and needs MPI if SUNDIALS was built with it.
if(EXISTS ${SUNDIALS_INCLUDE_DIR}/sundials/sundials_core.h)
  find_library(SUNDIALS_CORE_LIBRARY NAMES libsundials_core.a sundials_core NAMES_PER_DIR REQUIRED)
  list(APPEND SUNDIALS_LIBRARIES ${SUNDIALS_CORE_LIBRARY})
  file(STRINGS ${SUNDIALS_INCLUDE_DIR}/sundials/sundials_config.h sundials_mpi REGEX "^#define SUNDIALS_MPI_ENABLED 1")
  if(sundials_mpi)
    find_package(MPI REQUIRED COMPONENTS CXX)
    list(APPEND SUNDIALS_INCLUDE_DIR ${MPI_CXX_INCLUDE_DIRS})
    list(APPEND SUNDIALS_LIBRARIES ${MPI_CXX_LIBRARIES})
  endif()
endif()

# Optional, since not every conda mirror has it. Version.h came with Spectra 1.0, so older ones count as absent.
find_path(SPECTRA_INCLUDE_DIR Spectra/Util/Version.h)

# libSBML's own CMake package is named differently on each system, so the library is looked for directly.
option(EPIJUMP_SBML "Read SBML files, if libSBML is installed" ON)
find_path(SBML_INCLUDE_DIR sbml/SBMLTypes.h)
find_library(SBML_LIBRARY sbml)
if(EPIJUMP_SBML AND SBML_INCLUDE_DIR)
  epijump_check_headers(libSBML 5.19 LIBSBML_DOTTED_VERSION ${SBML_INCLUDE_DIR} sbml/common/libsbml-version.h)
endif()
