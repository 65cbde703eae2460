# libFuzzer targets, which `./dev fuzz` builds with Clang. Other builds only compile them, to keep them up to date.
option(EPIJUMP_FUZZ "Link the fuzz targets with libFuzzer" OFF)

foreach(reader expression model table)
  if(EPIJUMP_FUZZ)
    add_executable(fuzz_${reader} ${reader}.cpp)
    target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${reader} PRIVATE epijump_every_object)
  else()
    add_library(fuzz_${reader} OBJECT ${reader}.cpp)
  endif()
  epijump_configure(fuzz_${reader})
  target_link_libraries(fuzz_${reader} PRIVATE epijump_under_test)
endforeach()
