# Settings shared by everything that the project compiles.
function(epijump_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # Results must not depend on where a compiler chooses to fuse a multiplication with an addition.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno -fopenmp-simd -Wall -Wextra -Wshadow
                         -Wno-missing-field-initializers $<$<BOOL:${EPIJUMP_WERROR}>:-Werror>
                         $<$<CONFIG:Release>:-O2>)
  # `omp simd` is a hint, and a loop that Clang leaves scalar is still right.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)
  # A project that fetches this one and names no build type should still get a fast library.
  target_compile_options(${target} PRIVATE "$<$<CONFIG:>:-O2;-DNDEBUG>")
  target_link_libraries(${target} PRIVATE fmt::fmt)
  if(EPIJUMP_CHECK_ODR)
    target_compile_options(${target} PRIVATE -flto)
    target_link_options(${target} PRIVATE -flto=auto -Werror=odr -Werror=lto-type-mismatch)
  endif()
endfunction()

# Most files spend longer on their headers than on their own code. With CMAKE_UNITY_BUILD each folder is compiled, and
# linted, as one file, so names in anonymous namespaces must be unique within a folder.
function(epijump_unite target)
  get_target_property(sources ${target} SOURCES)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

# One layer: the static library epijump_<name>. Of its headers, those in include/ are installed, those in interface/ are
# offered to the targets that link epijump_<name>_interface, and those in src/ are on no other layer's include path.
function(epijump_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(epijump_${name} STATIC ${sources})
  epijump_configure(epijump_${name})
  epijump_unite(epijump_${name})
  target_include_directories(epijump_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
                             PRIVATE interface src)
  if(EPIJUMP_PRECOMPILE)
    # Most of the layer's files read these anyway, so few missing includes can hide behind them.
    target_precompile_headers(epijump_${name} PRIVATE <algorithm> <chrono> <cmath> <functional> <memory> <optional> <span>
                              <stdexcept> <string> <unordered_map> <variant> <vector>)
    if(name MATCHES "analysis|inference")
      target_precompile_headers(epijump_${name} PRIVATE <Eigen/Core>)
    endif()
  endif()
  add_library(epijump_${name}_interface INTERFACE)
  target_include_directories(epijump_${name}_interface INTERFACE interface)
endfunction()
