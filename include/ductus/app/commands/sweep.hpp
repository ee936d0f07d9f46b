// `ductus sweep`.
#pragma once

#include <ductus/app/commands/train.hpp>
#include <ductus/train/sweep.hpp>

namespace ductus::detail {

inline constexpr auto sweep_flags = joined(
    std::array{Flag{"output", "DIR", "the folder for the runs, results.tsv and results.svg", 'o'},
               Flag{"placements", "'P;P...'", "the placements of dropout to compare, each as --placement takes it"},
               Flag{"nets", "'NET;NET...'", "the networks to compare, each as --net takes it"},
               Flag{"sizes", "'N;N...'", "the numbers of training lines to compare; 'all' stands for all"},
               Flag{"seeds", "N", "runs of each, from --seed on (default: 3)"},
               Flag{"test", "DATA", "score on these lines, and not on those of --valid; may be repeated"},
               Flag{"jobs", "N", "runs at a time (default: one for each thread)"}},
    training_flags);

/// The entries of a flag such as `--placements`, which takes the place of the flag `single`.
inline std::vector<std::string> entries_of(const Arguments& arguments, const char* flag, const char* single) {
  if (!arguments.has(flag)) return {};
  if (arguments.has(single)) throw OptionError(concat("--", flag, " takes the place of --", single));
  std::vector<std::string> entries;
  const std::string list = arguments.text(flag);
  for (const std::string_view entry : fields_of(list, ";")) {
    if (!trimmed(entry).empty()) entries.emplace_back(trimmed(entry));
  }
  if (entries.empty()) throw OptionError(concat("--", flag, " needs a value"));
  return entries;
}

inline int run_sweep(const Arguments& arguments, const Networks& known, Console& console) {
  SweepOptions options{
      .training = train_options(arguments),
      .placements = entries_of(arguments, "placements", "placement"),
      .seeds = arguments.number<Index>("seeds", 3, 1, 1000),
      .test = arguments.paths("test"),
      .jobs = arguments.number<Index>("jobs", 0, 1, 1024),
      .recipe =
          [&](const Architecture& network) { return adjust_recipe(arguments, choose_recipe(arguments, network)); },
      .handlers = console.handlers()};
  if (arguments.splits_inputs("test")) throw OptionError("--test takes one file or folder; repeat it for each");
  for (const std::string& size : entries_of(arguments, "sizes", "lines"))
    options.sizes.push_back(size == "all" ? 0 : parse_number<Index>("sizes", size, 1, 1'000'000'000));
  Networks networks;
  for (const std::string& net : entries_of(arguments, "nets", "net"))
    networks.push_back(architecture_of(arguments, known, net));
  if (networks.empty())
    networks.push_back(arguments.has("net") ? named_architecture(arguments, known)
                                            : architecture_for(known, options.training));

  const InterruptTrap trap;
  options.handlers.cancelled = InterruptTrap::caught;
  try {
    print(train_sweep(networks, options).table());
  } catch (const Cancelled&) {
    print_error("interrupted; repeat the command to go on");
    return exit_interrupted;
  }
  return console.status();
}

inline constexpr Command sweep_command{
    "sweep",
    "DATA... --valid DATA -o DIR [options]",
    "Compare placements of dropout, networks or sizes of data",
    "It trains each with several seeds, as many at once as there are threads. It prints their error rates, with\n"
    "an interval for each one's change against the first. The same command goes on where it was stopped.",
    "lines/ --valid valid/ --placements 'none;before' --epochs 30 -o study/",
    sweep_flags,
    run_sweep};

}  // namespace ductus::detail
