find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(epijump_python STABLE_ABI NB_SUPPRESS_WARNINGS core.cpp inference.cpp pickling.cpp)
epijump_configure(epijump_python)
# The bindings only pass arguments on, and compile in half the time this way.
target_compile_options(epijump_python PRIVATE -O0)
target_link_libraries(epijump_python PRIVATE epijump_commands)
target_link_options(epijump_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_target_properties(epijump_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY epijump)

if(SKBUILD)
  install(TARGETS epijump_python LIBRARY DESTINATION epijump COMPONENT python)
else()
  # With links to the Python files beside the module, this folder of the build tree can be put on PYTHONPATH.
  file(GLOB package CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} epijump/*.py)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/epijump)
  foreach(file IN LISTS package)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file} SYMBOLIC)
  endforeach()
endif()
