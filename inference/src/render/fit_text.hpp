// A fit in words and tables, for the terminal and for the report.
#pragma once

#include <epijump/inference/fit.hpp>

#include "analysis/text_page.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

std::string convergence_sentence(const Fit& fit);
std::string sampling_sentence(const Fit& fit);
std::string check_sentence(const Fit& fit, const FitCheck& check);
/// With its header.
Table posterior_table(const Fit& fit);

}  // namespace epijump::detail::inference
