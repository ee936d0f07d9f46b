// `ResultFolder`: where and how a job writes a file for each page.
#pragma once

#include <ductus/page/write_page.hpp>
#include <ductus/recognize/detail/page_writer.hpp>

namespace ductus {

/// A file in it that is not an unchanged earlier result is never lost: it is kept under a new name, or refused.
struct ResultFolder {
  Path path{};
  PageFormat format = PageFormat::page;
  int page_version = 0;  ///< 2013 or 2019; by default that of a PAGE input, or else 2019
  bool mirror = false;   ///< whether to repeat the inputs' subfolders even if no two names clash
};

namespace detail {

inline PageWriterOptions writer_options(const ResultFolder& folder, const std::vector<Path>& inputs,
                                        FindOptions find, TextDirection direction, std::string model,
                                        const Reporter& reporter) {
  if (folder.path.empty()) throw OptionError("the results need a folder");
  if (folder.page_version != 0) check_page_version(folder.page_version);
  return {.folder = folder.path,
          .format = folder.format,
          .page_version = folder.page_version,
          .direction = direction,
          .mirror = folder.mirror,
          .model = std::move(model),
          .inputs = inputs,
          .find = std::move(find),
          .tell = reporter.note,
          .skip = reporter.skipped};
}

}  // namespace detail

}  // namespace ductus
