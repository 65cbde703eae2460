# The package's shared object: the files here, with the library linked in.
cmake_minimum_required(VERSION 3.22)
file(STRINGS ../DESCRIPTION version REGEX "^Version:")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(epijump_r VERSION ${version} LANGUAGES C CXX)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release)
  if(EPIJUMP_PREFIX)
    list(PREPEND CMAKE_PREFIX_PATH ${EPIJUMP_PREFIX})
    find_package(epijump ${version} QUIET PATHS ${EPIJUMP_PREFIX} NO_DEFAULT_PATH)
    if(NOT epijump_FOUND)
      message(FATAL_ERROR "EPIJUMP_PREFIX is ${EPIJUMP_PREFIX}, but no usable epijump ${version} is installed there. "
                          "Unset it to build the library from source. ${epijump_NOT_FOUND_MESSAGE}")
    endif()
  else()
    # In a checkout this folder holds links to the library's sources; `R CMD build` turns them into copies.
    file(REAL_PATH ../tools/library/CMakeLists.txt library)
    cmake_path(GET library PARENT_PATH library)
    add_subdirectory(${library} library EXCLUDE_FROM_ALL)
  endif()
endif()

find_program(RSCRIPT Rscript REQUIRED)
execute_process(COMMAND ${RSCRIPT} -e [[cat(R.home("include"), find.package("cpp11"), sep = ";")]]
                OUTPUT_VARIABLE folders COMMAND_ERROR_IS_FATAL ANY)
list(POP_FRONT folders r_headers cpp11_package)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(epijump_r MODULE ${sources})
set_target_properties(epijump_r PROPERTIES OUTPUT_NAME epijump PREFIX "" SUFFIX .so CXX_VISIBILITY_PRESET hidden
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# The generated file opens cpp11's namespace, whose names would clash with the library's in the files after it.
set_source_files_properties(cpp11.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -w)
target_include_directories(epijump_r SYSTEM PRIVATE ${r_headers} ${cpp11_package}/include)
target_link_libraries(epijump_r PRIVATE epijump::epijump)
# R's own functions are found when R loads the package.
target_link_options(epijump_r PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>
                    $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)
