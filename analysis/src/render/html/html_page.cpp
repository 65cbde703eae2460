#include "analysis/html_page.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "render/svg/markup.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr std::string_view style_sheet = R"(
body { font: 16px/1.5 Helvetica, Arial, sans-serif; color: #222; background: white; max-width: 900px;
       margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
h1 + p { margin-top: 0; color: #555 }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd }
.conclusion { background: #f0f6fa; border-left: 4px solid #0072b2; padding: 0.2em 1.2em }
.conclusion p:first-child { font-size: 1.15em; font-weight: bold }
.table { overflow-x: auto; margin: 1em 0 }
table { border-collapse: collapse; font-size: 0.9em; font-variant-numeric: tabular-nums }
th, td { padding: 0.25em 0.8em; text-align: left; vertical-align: top; border-bottom: 1px solid #e8e8e8 }
th { border-bottom-color: #222 }
.r { text-align: right; white-space: nowrap }
svg { display: block; max-width: 100%; height: auto; margin: 1em 0; break-inside: avoid }
pre { background: #f6f6f6; padding: 0.8em; font-size: 0.8em; white-space: pre-wrap }
summary { cursor: pointer }
)";

}  // namespace

void HtmlPage::element(std::string_view tag, std::string_view text) {
  body_ += fmt::format("<{0}>{1}</{0}>\n", tag, escaped(text));
}

void HtmlPage::conclusion(const std::vector<std::string>& sentences) {
  body_ += "<div class=\"conclusion\">\n";
  for (const auto& sentence : sentences) paragraph(sentence);
  body_ += "</div>\n";
}

void HtmlPage::table(const Table& rows, std::string_view align) {
  body_ += "<div class=\"table\"><table>\n";
  for (const auto& row : rows) {
    body_ += "<tr>";
    for (std::size_t k = 0; k < row.size(); ++k) {
      body_ += fmt::format("<{0}{1}>{2}</{0}>", &row == rows.data() ? "th" : "td",
                           align[std::min(k, align.size() - 1)] == 'r' ? " class=\"r\"" : "", escaped(row[k]));
    }
    body_ += "</tr>\n";
  }
  body_ += "</table></div>\n";
}

void HtmlPage::figure(const Figure& figure) { body_ += draw(figure); }

void HtmlPage::folded(std::string_view title, std::string_view text) {
  body_ += "<details>\n";
  element("summary", title);
  code(text);
  body_ += "</details>\n";
}

std::string HtmlPage::html(std::string_view title, std::string_view subtitle) const {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n<title>{0}</title>\n"
      "<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n<p>{2}</p>\n{3}</body>\n</html>\n",
      escaped(title), style_sheet, escaped(subtitle), body_);
}

}  // namespace epijump::detail::analysis
