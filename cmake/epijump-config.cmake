# For find_package(epijump). The library is static, so whoever uses it also links what it was built on.
include(CMakeFindDependencyMacro)
find_dependency(Eigen3 NO_MODULE)
find_dependency(fmt)
find_dependency(LibXml2)
find_dependency(TBB)
find_dependency(tomlplusplus)
include(${CMAKE_CURRENT_LIST_DIR}/epijump-targets.cmake)
