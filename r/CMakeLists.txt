# For the tests: the R package, installed in this folder of the build tree without compiling the library again.
add_subdirectory(src)
epijump_configure(epijump_r)
# The bindings only pass arguments on, and compile in half the time this way.
target_compile_options(epijump_r PRIVATE -O0)

file(GLOB contents CONFIGURE_DEPENDS DESCRIPTION NAMESPACE R/* man/*)
cmake_path(REPLACE_FILENAME RSCRIPT R OUTPUT_VARIABLE r_program)
add_custom_command(OUTPUT library/epijump/DESCRIPTION DEPENDS epijump_r ${contents} VERBATIM
                   COMMAND rm -rf package
                   COMMAND mkdir -p package/inst/libs library
                   COMMAND sh -c "cp -R \"$0\"/DESCRIPTION \"$0\"/NAMESPACE \"$0\"/R \"$0\"/man package"
                           ${CMAKE_CURRENT_SOURCE_DIR}
                   COMMAND cp $<TARGET_FILE:epijump_r> package/inst/libs
                   COMMAND ${r_program} CMD INSTALL --library=library package)
add_custom_target(epijump_r_package ALL DEPENDS library/epijump/DESCRIPTION)
