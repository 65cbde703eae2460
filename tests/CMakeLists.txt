# Tests may look into every layer.
add_library(epijump_under_test INTERFACE)
target_link_libraries(epijump_under_test INTERFACE epijump epijump_engine_interface epijump_analysis_interface)
target_include_directories(epijump_under_test INTERFACE . ../models/src ../engine/src ../analysis/src)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(epijump_test_support OBJECT ${support})
epijump_configure(epijump_test_support)
target_link_libraries(epijump_test_support PUBLIC epijump_under_test Catch2::Catch2)
target_compile_definitions(epijump_test_support PRIVATE EPIJUMP_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
# The status that Automake made the custom for a skip.
set(skip_status 77)
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_DEFINITIONS EPIJUMP_SKIP_STATUS=${skip_status})

# One program per layer, made of every file below the folder of that name.
foreach(layer models engine analysis)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  add_executable(test_${layer} ${sources})
  epijump_configure(test_${layer})
  set_target_properties(test_${layer} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
  # The time goes into the library, not the tests' own code, which compiles twice as fast this way.
  target_compile_options(test_${layer} PRIVATE -O0)
  target_link_libraries(test_${layer} PRIVATE epijump_test_support epijump_every_object Boost::headers
                        nlohmann_json::nlohmann_json)
  # The cases with this tag are a test of their own, which ctest lists as skipped if the data are absent.
  add_test(NAME ${layer} COMMAND test_${layer} "~[data]")
  add_test(NAME ${layer}_on_public_data COMMAND test_${layer} "[data]")
  set_tests_properties(${layer}_on_public_data PROPERTIES SKIP_RETURN_CODE ${skip_status})
endforeach()

# Catch2's main must see its header first, and libSBML has a Model of its own.
set_source_files_properties(support/main.cpp models/sbml/sbml_export.cpp models/sbml/sbml_import.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# A program written against each release, which sees the public headers only.
file(GLOB releases CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/released released/[0-9]*)
foreach(release IN LISTS releases)
  set(folder ${CMAKE_CURRENT_SOURCE_DIR}/released/${release})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(released_${release} ${sources})
  epijump_configure(released_${release})
  target_compile_options(released_${release} PRIVATE -O0)
  target_link_libraries(released_${release} PRIVATE epijump::epijump)
  add_test(NAME released_${release} COMMAND released_${release} ${folder})
endforeach()

# `./dev bench` builds this for the very processor. It is compiled here too, because it uses the engine's private headers.
add_library(bench_floor OBJECT ../bench/floor.cpp)
epijump_configure(bench_floor)
target_include_directories(bench_floor SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
target_link_libraries(bench_floor PRIVATE epijump_under_test)

add_subdirectory(fuzz)
