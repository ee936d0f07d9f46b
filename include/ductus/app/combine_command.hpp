// `ductus combine`.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/decode/rover.hpp>
#include <ductus/io/ctm.hpp>

namespace ductus::detail {

inline int run_combine(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  arguments.choice("method", "rover");
  const std::vector<Path>& files = arguments.inputs();
  if (files.size() < 2) throw Misuse("combine takes two CTM files or more");
  RoverOptions options;
  options.count_weight = static_cast<float>(arguments.number<double>("count-weight", options.count_weight, 0, 1));
  options.null_confidence =
      static_cast<float>(arguments.number<double>("null-confidence", options.null_confidence, 0, 1));
  options.shares = shares_of(arguments, files.size(), "files");
  std::vector<std::string> keys;
  std::map<std::string, std::vector<Transcription>> readings;
  std::vector<std::size_t> counts;
  for (std::size_t i = 0; i < files.size(); ++i) {
    std::vector<CtmLine> lines =
        decode_ctm(read_file(files[i], language_limit), files[i].string(), encoding_of(arguments));
    counts.push_back(lines.size());
    for (CtmLine& line : lines) {
      const auto [place, fresh] = readings.try_emplace(line.key, files.size());
      if (fresh) keys.push_back(line.key);
      place->second[i] = std::move(line.reading);
    }
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (counts[i] < keys.size())
      warn(concat(files[i], " lacks ", keys.size() - counts[i], " of the ", keys.size(),
                  " lines, and votes for no words in them"));
  }
  for (const std::string& key : keys)
    print(encode_ctm(key, naming(key, [&] { return rover(readings[key], options); })));
  return exit_success;
}

inline constexpr std::array combine_flags{
    Flag{"method", "rover", "align the words, and vote"},
    Flag{"shares", "X,X...", "how much each file counts (default: all equally)"},
    Flag{"count-weight", "X", "the weight of the votes against the highest confidence (default: 0.5)"},
    Flag{"null-confidence", "X", "the confidence of a vote for no word (default: 0.5)"},
    encoding_flag,
    all_warnings_flag};

inline constexpr Command combine_command{
    "combine",
    "CTM CTM... [options]",
    "Combine several readings of the same lines",
    "The files are as 'read --format ctm' or another recogniser prints them, the best first. It prints CTM.",
    "--method rover a.ctm b.ctm c.ctm",
    combine_flags,
    run_combine};

}  // namespace ductus::detail
