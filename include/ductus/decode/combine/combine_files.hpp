// `combine_files`: ROVER on the CTM files of any recognisers, as `ductus combine` does.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/decode/combine/ctm.hpp>
#include <ductus/decode/combine/rover.hpp>

namespace ductus {

/// What `combine_files` may be told.
struct CombineOptions {
  RoverOptions rover{};
  std::string encoding{};  ///< of files that are not UTF-8
  Handlers handlers{};
};

/// Returns CTM, with the lines in the order in which they first appear. The best file should come first. A file
/// that lacks a line votes for no words in it.
inline std::string combine_files(const std::vector<Path>& files, const CombineOptions& options = {}) {
  using namespace detail;
  if (files.size() < 2) throw OptionError("combine takes two CTM files or more");
  const Reporter reporter(options.handlers);
  std::vector<std::string> keys;
  std::map<std::string, std::vector<Transcription>> readings;  // of each line, by file
  std::vector<std::size_t> counts;
  for (std::size_t i = 0; i < files.size(); ++i) {
    std::vector<CtmLine> lines =
        decode_ctm(read_file(files[i], language_limit), files[i].string(), {options.encoding, reporter.warning});
    counts.push_back(lines.size());
    for (CtmLine& line : lines) {
      const auto [place, fresh] = readings.try_emplace(line.key, files.size());
      if (fresh) keys.push_back(line.key);
      place->second[i] = std::move(line.reading);
    }
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (counts[i] == keys.size()) continue;
    reporter.warning(concat(files[i], " lacks ", keys.size() - counts[i], " of the ", keys.size(),
                            " lines, and votes for no words in them"));
  }
  std::string combined;
  Index done = 0;
  for (const std::string& key : keys) {
    combined += encode_ctm(key, naming(key, [&] { return rover(readings[key], options.rover); }));
    reporter.advance(++done);
  }
  return combined;
}

}  // namespace ductus
