#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

#include <iostream>

#include "support/skips.hpp"

// Catch2 2 cannot skip a case, so the program as a whole reports that some did not run. A failure takes precedence.
int main(int argc, char** argv) {
  const int status = Catch::Session().run(argc, argv);
  if (status != 0) return 1;
  for (const std::string& name : missing_data()) {
    std::cout << "SKIPPED: the tests that read " << name << ". Set EPIJUMP_DATA to the folder of public data.\n";
  }
  return missing_data().empty() ? 0 : EPIJUMP_SKIP_STATUS;
}
