epijump_layer(inference)
target_include_directories(epijump_inference SYSTEM PRIVATE ${NLOPT_INCLUDE_DIR})
target_link_libraries(epijump_inference PUBLIC epijump_analysis PRIVATE ${NLOPT_LIBRARY}
                      $<BUILD_INTERFACE:epijump_analysis_interface> $<BUILD_INTERFACE:epijump_engine_interface>
                      $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# GCC 12 raises these falsely, within std::string and within Eigen.
target_compile_options(epijump_inference PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-use-after-free>)

# The whole library.
add_library(epijump INTERFACE)
add_library(epijump::epijump ALIAS epijump)
target_link_libraries(epijump INTERFACE epijump_inference)

# From a static library a linker takes only the files that a program calls, so a test of one layer would miss a name
# that clashes with another layer's. A program that links this gets every file.
add_library(epijump_every_object INTERFACE)
target_link_libraries(epijump_every_object INTERFACE epijump)
target_sources(epijump_every_object INTERFACE $<TARGET_OBJECTS:epijump_models> $<TARGET_OBJECTS:epijump_engine>
               $<TARGET_OBJECTS:epijump_analysis> $<TARGET_OBJECTS:epijump_inference>)
