find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h REQUIRED)

epijump_layer(analysis)
target_include_directories(epijump_analysis SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
target_link_libraries(epijump_analysis PUBLIC epijump_engine PRIVATE $<BUILD_INTERFACE:epijump_engine_interface>
                      $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# GCC 12 raises these falsely, within std::string and within Eigen.
target_compile_options(epijump_analysis PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-use-after-free>)

# The whole library.
add_library(epijump INTERFACE)
add_library(epijump::epijump ALIAS epijump)
target_link_libraries(epijump INTERFACE epijump_analysis)
