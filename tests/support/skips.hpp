#pragma once

#include <set>
#include <string>

/// What tests asked for in vain, since there is no folder of public data.
std::set<std::string>& missing_data();
