#pragma once

#include <set>
#include <string>

/// The test cases that asked for public data and got none.
std::set<std::string>& skipped_cases();
