# A project of its own, which can be copied as a start. It uses an installed epijump, or fetches one from a git URL.
cmake_minimum_required(VERSION 3.22)
project(epijump_examples LANGUAGES CXX)

set(EPIJUMP_GIT_URL "" CACHE STRING "Fetch epijump from this repository instead of looking for an installed one")
set(EPIJUMP_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
if(EPIJUMP_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(epijump GIT_REPOSITORY ${EPIJUMP_GIT_URL} GIT_TAG ${EPIJUMP_GIT_TAG})
  FetchContent_MakeAvailable(epijump)
elseif(NOT TARGET epijump::epijump)
  find_package(epijump 0.1 REQUIRED)
endif()

foreach(example ensemble model_in_code observer fit)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE epijump::epijump)
  set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
