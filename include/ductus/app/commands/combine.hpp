// `ductus combine`.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/decode/combine/combine_files.hpp>

namespace ductus::detail {

inline int run_combine(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  arguments.choice("method", "rover");
  CombineOptions options{.encoding = encoding_of(arguments), .handlers = console.handlers()};
  RoverOptions& rover = options.rover;
  rover.count_weight = static_cast<float>(arguments.number<double>("count-weight", rover.count_weight, 0, 1));
  rover.null_confidence =
      static_cast<float>(arguments.number<double>("null-confidence", rover.null_confidence, 0, 1));
  rover.shares = shares_of(arguments, arguments.inputs().size(), "files");
  print(combine_files(arguments.inputs(), options));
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
