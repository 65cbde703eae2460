epijump_layer(engine)
target_link_libraries(epijump_engine PUBLIC epijump_models Eigen3::Eigen
                      PRIVATE $<BUILD_INTERFACE:epijump_models_interface> $<BUILD_INTERFACE:Boost::headers> TBB::tbb
                      $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_link_libraries(epijump_engine_interface INTERFACE epijump_models_interface)
target_include_directories(epijump_engine SYSTEM PRIVATE ${SUNDIALS_INCLUDE_DIR})
target_link_libraries(epijump_engine PRIVATE ${SUNDIALS_LIBRARIES})
# These include themselves once for each vector target. The scalar one must be HWY_SCALAR: HWY_EMU128, which Highway
# prefers with newer compilers, gives x / 0 = 0, so a run whose rates are all zero would go on.
set(kernels
    src/methods/leap/diffusion_noise.cpp
    src/methods/leap/net_flows.cpp
    src/methods/leap/step_control.cpp
    src/methods/master/chain_step.cpp
    src/methods/ssa/direct_block.cpp
    src/random/samplers.cpp
    src/simd/chain.cpp
    src/simd/row_kernels.cpp
    src/simd/sparse_product.cpp
    src/simd/vector_evaluator.cpp)
# Highway's own assertions would need its library, of which only the headers are used.
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS "HWY_BROKEN_EMU128=1;HWY_IS_DEBUG_BUILD=0")
target_compile_definitions(epijump_engine PRIVATE EPIJUMP_VERSION="${PROJECT_VERSION}")
# Vector kernels are built for AVX-512, AVX2, SSE4, NEON and plain scalars. Vectors of unknown length are left out.
file(STRINGS ${HWY_INCLUDE_DIR}/hwy/detect_targets.h targets
     REGEX "^#define HWY_(SVE|RVV|NEON_|SSSE3|SSE2|AVX3_|AVX10)[A-Z0-9_]* +\\(1LL")
list(TRANSFORM targets REPLACE "^#define ([A-Z0-9_]+).*" "\\1")
list(JOIN targets "|" targets)
target_compile_definitions(epijump_engine PRIVATE "HWY_DISABLED_TARGETS=(${targets})" HWY_COMPILE_ALL_ATTAINABLE)
target_include_directories(epijump_engine SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
