epijump_layer(analysis)
if(SPECTRA_INCLUDE_DIR)
  target_include_directories(epijump_analysis SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
endif()
target_link_libraries(epijump_analysis PUBLIC epijump_engine PRIVATE $<BUILD_INTERFACE:epijump_engine_interface>
                      $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# GCC 12 raises these falsely, within std::string and within Eigen.
target_compile_options(epijump_analysis PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-use-after-free>)
