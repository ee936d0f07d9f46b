// `ductus check`: what is wrong or rare in training data.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/train/check_data.hpp>

namespace ductus::detail {

inline std::string report_text(const DataReport& report) {
  std::string text =
      concat(report.training_lines, " lines can be trained on, with ", report.characters, " different characters");
  if (report.validation_lines) text += concat("; ", *report.validation_lines, " can be validated on");
  text += "\n";
  const auto section = [&](const char* title, const std::vector<std::string>& rows) {
    if (!rows.empty()) text += concat("\n", title, " (", rows.size(), "):\n");
    for (const std::string& row : rows) text += concat("  ", row, "\n");
  };
  section("Faults", report.faults);
  section("Lines in both training and validation", report.shared);
  section("Warnings", report.warnings);
  section("Rare characters, which will hardly be learned", report.rare);
  section("Characters in validation alone, which count as errors", report.unseen);
  return text;
}

inline int run_check(const Arguments& arguments, const Networks& known, Console& /*console*/) {
  check_valid_flag(arguments);
  if (arguments.has("from") && arguments.has("net")) throw OptionError("give --from or --net, not both");
  const CheckOptions options{.data = arguments.inputs(),
                             .valid = arguments.paths("valid"),
                             .from = arguments.text("from", ""),
                             .direction = direction_of(arguments),
                             .threads = threads_of(arguments),
                             .scan_dpi = dpi_of(arguments),
                             .images = arguments.paths("images"),
                             .encoding = encoding_of(arguments),
                             .all_warnings = arguments.has("all-warnings")};
  const DataReport report =
      check_data(arguments.has("net") ? Networks{named_architecture(arguments, known)} : known, options);
  print(report_text(report));
  return report.faults.empty() && report.shared.empty() ? exit_success : exit_failure;
}

inline constexpr std::array check_flags{Flag{"valid", "DATA", "the lines to validate on; may be repeated"},
                                        net_flag,
                                        Flag{"from", "MODEL", "the model that train would start from"},
                                        direction_flag,
                                        images_flag,
                                        dpi_flag,
                                        threads_flag,
                                        encoding_flag,
                                        all_warnings_flag};

inline constexpr Command check_command{
    "check",
    "DATA... [--valid DATA]",
    "Tell what is wrong or rare in training data",
    "DATA is as for train. It lists what train would leave out, empty lines, copies, rare characters, and lines "
    "that\n"
    "are in both training and validation. The exit status is 1 for faults and for such lines.",
    "train/ --valid valid/",
    check_flags,
    run_check};

}  // namespace ductus::detail
