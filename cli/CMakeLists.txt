# The commands are a library, so that the Python package can offer them too.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(main|mpi)\\.cpp$")
add_library(epijump_commands STATIC ${sources})
epijump_configure(epijump_commands)
epijump_unite(epijump_commands)
target_link_libraries(epijump_commands PUBLIC epijump epijump_engine_interface epijump_analysis_interface
                      epijump_inference_interface PRIVATE CLI11::CLI11)
target_include_directories(epijump_commands PUBLIC interface)
# Parsing a few flags needs no optimisation, and this file takes long to compile with it.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(epijump_program main.cpp)
epijump_configure(epijump_program)
set_target_properties(epijump_program PROPERTIES OUTPUT_NAME epijump)
target_link_libraries(epijump_program PRIVATE epijump_commands)
if(EPIJUMP_CHECK_ODR)
  target_link_libraries(epijump_program PRIVATE epijump_every_object)
endif()

add_custom_target(epijump_programs)
add_dependencies(epijump_programs epijump_program)

# MPI is linked into a second program, to which the first hands over under mpirun. Other starts never load it.
option(EPIJUMP_MPI "Build the program for several machines, if MPI is installed" ON)
if(EPIJUMP_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(EPIJUMP_MPI AND MPI_C_FOUND)
  add_executable(epijump_mpi mpi.cpp)
  epijump_configure(epijump_mpi)
  set_target_properties(epijump_mpi PROPERTIES OUTPUT_NAME epijump-mpi)
  target_compile_definitions(epijump_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(epijump_mpi PRIVATE epijump_commands MPI::MPI_C)
  add_dependencies(epijump_programs epijump_mpi)
endif()
