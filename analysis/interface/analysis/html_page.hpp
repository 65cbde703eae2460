// An HTML page, built from the top down. All text is escaped here.
#pragma once

#include "analysis/chart.hpp"
#include "analysis/text_page.hpp"

namespace epijump::detail::analysis {

class HtmlPage {
 public:
  void heading(std::string_view text) { element("h2", text); }
  void subheading(std::string_view text) { element("h3", text); }
  void paragraph(std::string_view text) { element("p", text); }
  void code(std::string_view text) { element("pre", text); }
  /// The first sentence in bold, and the rest below it.
  void conclusion(const std::vector<std::string>& sentences);
  /// The first row is the header. `align` is as for TextPage::table.
  void table(const Table& rows, std::string_view align);
  void figure(const Figure& figure);
  /// Code that stays folded until it is clicked.
  void folded(std::string_view title, std::string_view text);

  std::string html(std::string_view title, std::string_view subtitle) const;

 private:
  void element(std::string_view tag, std::string_view text);

  std::string body_;
};

}  // namespace epijump::detail::analysis
