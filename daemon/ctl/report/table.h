#pragma once

#include <string>
#include <vector>

namespace calibd::ctl {

/// Rows of text in aligned columns. Whatever a cell holds is made printable.
class Table {
 public:
  void add(const std::vector<std::string>& cells);
  std::string text(int indent = 0) const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

/// "532.81 ± 0.43": the sigma to two digits, and the value to the same place.
std::string plus_minus(double value, double sigma);

/// A paragraph broken between words, with every line indented.
std::string wrapped(const std::string& text, int indent);

}  // namespace calibd::ctl
