// Sets cells of ASCII text in columns.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace ductus::detail {

/// `sides` has 'l' or 'r' for each column, to say where its cells line up.
inline std::vector<std::string> aligned_rows(const std::vector<std::vector<std::string>>& rows,
                                             std::string_view sides) {
  std::vector<std::size_t> widths(sides.size());
  for (const std::vector<std::string>& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::vector<std::string> lines;
  for (const std::vector<std::string>& row : rows) {
    std::string& line = lines.emplace_back();
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string gap(widths[i] - row[i].size(), ' ');
      line += sides[i] == 'r' ? gap + row[i] : row[i] + gap;
      line += "  ";
    }
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

}  // namespace ductus::detail
