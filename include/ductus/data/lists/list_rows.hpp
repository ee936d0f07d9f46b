// What the readers of lists share: the rows, a sample to judge them by, and the entries that they make.
#pragma once

#include <ductus/data/folders/image_locator.hpp>
#include <ductus/sys/detail/text_file.hpp>

namespace ductus::detail {

struct ListEntry {
  Index row = 0;
  std::string name;
  Path image;
  std::optional<std::string> text;
  std::string problem;       ///< why the row cannot be used
  std::string text_problem;  ///< why its text cannot
};

class ListRows {
 public:
  ListRows(const Path& list, const std::vector<std::string>& rows, ImageLocator& locator)
      : folder_(list.parent_path()), rows_(rows), locator_(locator) {
    for (std::size_t i = 0; i < rows.size() && sample_.size() < 50; ++i) {
      if (is_entry(rows[i])) sample_.push_back(i);
    }
  }

  std::vector<ListEntry> entries;
  std::vector<std::string> warnings;

 protected:
  static bool is_entry(std::string_view row) { return !trimmed(row).empty() && !row.starts_with('#'); }

  template <class Test>
  std::size_t count_sample(const Test& test) const {
    return std::count_if(sample_.begin(), sample_.end(), test);
  }

  /// Runs `read` on an entry for the row `number`, and keeps its failure there.
  template <class Read>
  void add(Index number, const Read& read) {
    ListEntry& entry = entries.emplace_back(ListEntry{.row = number});
    try {
      read(entry);
    } catch (const Error& error) {
      entry.problem = error.what();
    }
  }

  bool is_id(const std::string& id) {
    try {
      return locator_.by_id(folder_, id, "lines").has_value();
    } catch (const Error&) {
      return true;  // of more than one image, which its row will be told
    }
  }

  Path folder_;
  const std::vector<std::string>& rows_;
  ImageLocator& locator_;
  std::vector<std::size_t> sample_;  ///< the first rows that are neither blank nor comments
};

}  // namespace ductus::detail
