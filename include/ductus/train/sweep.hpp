// `train_sweep`: an experiment on placements of dropout, networks or sizes of data, as `ductus sweep` runs it.
#pragma once

#include <ductus/train/sweep/bootstrap.hpp>
#include <ductus/train/sweep/plot.hpp>
#include <ductus/train/sweep/run_together.hpp>

namespace ductus {

/// What `train_sweep` is told. Each network is trained with each placement on each size, and the first of each make
/// the arm that the others are compared with.
struct SweepOptions {
  /// What all runs share. It needs `valid`. Its `output` is a folder, its `seed` the first, and its `threads` those
  /// of all runs together.
  TrainOptions training{};
  std::vector<std::string> placements{};  ///< as `Recipe::placement` takes them; by default the recipe's own
  std::vector<Index> sizes{};             ///< numbers of training lines, with 0 for all
  Index seeds = 3;
  std::vector<Path> test{};  ///< the lines to score on; by default those of `valid`
  Index jobs = 0;            ///< runs at a time; 0 for one a thread, or on a GPU for one
  /// Gives each network its recipe, in place of that in `training` or its own.
  std::function<Recipe(const Architecture& network)> recipe{};
  Handlers handlers{};  ///< `progress` counts the runs that this call has finished
};

namespace detail {

struct PlannedArm {
  SweepArm arm;
  Architecture architecture;
  TrainOptions options;
  std::string stem;  ///< of its runs' files. It does not depend on the other arms, so that arms can be added later
};

inline std::string file_word(const std::string& text) {
  std::string word = lower_case(text);
  std::erase(word, ' ');
  std::ranges::replace_if(word, [](unsigned char c) { return std::isalnum(c) == 0 && c != '+' && c != ','; }, '-');
  return word;
}

/// Whether it is the rate of a stock policy that only other placements give the network.
inline bool is_for_other_arms(const DropoutRate& rate, const Architecture& architecture) {
  const std::string policy = rate.name.substr(rate.name.find('.') + 1);
  const auto has_it = [&](const Node& node) { return node.spec.find(policy) != nullptr; };
  return std::ranges::count(stock_policies(), policy, &DropoutRule::name) > 0 &&
         std::ranges::none_of(architecture.description.nodes(), has_it);
}

inline PlannedArm plan_arm(const Architecture& network, const std::string& placement, Index size,
                           const SweepOptions& options) {
  PlannedArm planned{{"", network.name, placement, size}, network, options.training, ""};
  Recipe recipe = options.recipe ? options.recipe(network) : recipe_for(network, options.training);
  if (!placement.empty()) recipe.placement = placement;
  planned.architecture = with_placement(network, recipe.placement);
  if (!placement.empty()) {
    recipe.strict_placement = true;
    std::erase_if(recipe.dropout,
                  [&](const DropoutRate& rate) { return is_for_other_arms(rate, planned.architecture); });
  }
  planned.options.recipe = std::move(recipe);
  planned.options.most_lines = size;
  planned.options.resume = true;
  const bool is_type = network.name.find('<') != std::string::npos;
  planned.stem = is_type ? "net-" + checksum_text(checksum_of(network.type)) : file_word(network.name);
  if (!placement.empty()) planned.stem += "-" + file_word(placement);
  if (size > 0) planned.stem += concat("-", size, "lines");
  return planned;
}

inline std::vector<PlannedArm> plan_arms(const std::vector<Architecture>& networks, const SweepOptions& options) {
  const std::vector<std::string> placements =
      options.placements.empty() ? std::vector<std::string>(1) : options.placements;
  const std::vector<Index> sizes = options.sizes.empty() ? std::vector{options.training.most_lines} : options.sizes;
  std::vector<PlannedArm> arms;
  for (const Architecture& network : networks) {
    for (const std::string& placement : placements) {
      for (const Index size : sizes) {
        PlannedArm planned = plan_arm(network, placement, size, options);
        std::string& label = planned.arm.label;
        const auto add = [&](const std::string& part) { label += (label.empty() ? "" : "; ") + part; };
        if (networks.size() > 1 || (options.placements.empty() && sizes.size() == 1)) add(network.name);
        if (!options.placements.empty()) add(placement);
        if (sizes.size() > 1) add(concat(size > 0 ? concat(size) : "all", " lines"));
        if (std::ranges::count(arms, planned.stem, &PlannedArm::stem) > 0)
          throw OptionError(concat("the sweep has '", label, "' twice"));
        arms.push_back(std::move(planned));
      }
    }
  }
  return arms;
}

inline void check_options(const std::vector<Architecture>& networks, const SweepOptions& options) {
  const TrainOptions& training = options.training;
  if (networks.empty()) throw OptionError("a sweep needs a network");
  if (training.valid.empty())
    throw OptionError("a sweep needs --valid, so that all its runs are judged on the same lines");
  if (training.output.empty()) throw OptionError("a sweep needs a folder for its runs");
  if (options.seeds < 1 || options.jobs < 0) throw OptionError("a sweep needs at least one seed and one job");
  if (training.ranks && training.ranks->size() > 1) throw OptionError("a sweep runs on one machine, without ranks");
  if (is_file(training.output)) fail(training.output, ": it is a file, and a sweep needs a folder");
}

/// Seed after seed, so that a sweep which is stopped early has something of each arm.
inline std::vector<SweepRun> plan_runs(const std::vector<PlannedArm>& arms, const SweepOptions& options) {
  const TrainOptions& shared = options.training;
  const std::vector<Path>& scored = options.test.empty() ? shared.valid : options.test;
  std::string data;
  for (const std::vector<Path>* inputs : {&shared.data, &shared.valid, &scored})
    data += texts_checksum(*inputs, {.images = shared.images, .encoding = shared.encoding});
  std::vector<SweepRun> runs;
  for (Index i = 0; i < options.seeds; ++i) {
    for (const PlannedArm& arm : arms) {
      TrainOptions own = arm.options;
      const std::uint64_t seed = shared.seed.value_or(1) + i;
      own.seed = seed;
      own.output = shared.output / concat(arm.stem, "-seed", seed, ".safetensors");
      runs.emplace_back(arm.architecture, std::move(own), scored, data);
      if (i == 0) naming(arm.arm.label, [&] { runs.back().check(); });
      runs.back().recall();
    }
  }
  return runs;
}

inline void finish_runs(std::vector<SweepRun>& runs, const SweepOptions& options, bool on_cpu,
                        const Reporter& reporter) {
  std::vector<SweepRun*> open;
  for (SweepRun& run : runs) {
    if (!run.done()) open.push_back(&run);
  }
  if (open.empty()) return;
  const Index threads = options.training.threads > 0 ? options.training.threads : available_threads();
  // Runs side by side are quicker than each in turn on all threads, since they never wait for each other.
  const Index usual_jobs = on_cpu ? threads : 1;
  const Index jobs = std::min(options.jobs > 0 ? options.jobs : usual_jobs, std::ssize(open));
  // By all the runs and not by the open ones, so that a resumed run has the threads that it began with.
  const Index sharing = std::min(options.jobs > 0 ? options.jobs : usual_jobs, std::ssize(runs));
  for (SweepRun* run : open) run->set_threads(static_cast<int>(std::max<Index>(1, threads / sharing)));
  reporter.note(concat("runs: ", runs.size(), ", of which ", open.size(), " are left to do, ", jobs, " at a time"));
  const std::vector<std::string> failures = RunTeam(open, reporter).run(jobs);
  if (!failures.empty())
    fail(failures.size(), " of the ", runs.size(), " runs failed, and the others are kept; the first was ",
         failures[0]);
}

/// On the lines that all runs could read.
inline SweepResult compare_runs(const std::vector<PlannedArm>& arms, const std::vector<SweepRun>& runs) {
  std::vector<std::string> keys;
  std::size_t columns = SIZE_MAX;
  for (const auto& entry : runs[0].scores()) {
    if (!std::ranges::all_of(runs, [&](const SweepRun& run) { return run.scores().contains(entry.first); }))
      continue;
    keys.push_back(entry.first);
    for (const SweepRun& run : runs) columns = std::min(columns, run.scores().at(entry.first).size());
  }
  if (keys.empty()) fail("no line was scored by all the runs");
  const auto column_of = [&](const SweepRun& run, ScoreColumn column) {
    std::vector<Index> counts(keys.size());
    std::ranges::transform(keys, counts.begin(),
                           [&](const std::string& key) { return run.scores().at(key)[column]; });
    return counts;
  };
  SweepResult result{{}, std::ssize(keys)};
  for (const PlannedArm& planned : arms) result.arms.push_back(planned.arm);
  const auto add_measure = [&](const char* name, ScoreColumn lengths, ScoreColumn errors) {
    if (errors >= columns) return;
    ErrorCounts counts{column_of(runs[0], lengths), {}};
    counts.errors.resize(arms.size());
    for (std::size_t i = 0; i < runs.size(); ++i)
      counts.errors[i % arms.size()].push_back(column_of(runs[i], errors));
    for (std::size_t arm = 0; SweepScore & score : compare_arms(name, counts))
      result.arms[arm++].scores.push_back(std::move(score));
  };
  add_measure("CER", true_characters, character_errors);
  add_measure("WER", true_words, word_errors);
  add_measure("CER with LM", true_characters, searched_character_errors);
  add_measure("WER with LM", true_words, searched_word_errors);
  return result;
}

}  // namespace detail

/// Trains each arm with each seed, and writes the models, results.tsv and results.svg to the folder. The same call
/// goes on where an earlier one stopped, and may add arms or seeds; it throws an `Error` if other settings differ.
inline SweepResult train_sweep(const std::vector<Architecture>& networks, const SweepOptions& options) {
  using namespace detail;
  check_cpu();
  check_options(networks, options);
  const Reporter reporter(options.handlers);
  const Path& folder = options.training.output;
  const std::vector<PlannedArm> arms = plan_arms(networks, options);
  std::vector<SweepRun> runs = plan_runs(arms, options);
  std::filesystem::create_directories(folder);
  finish_runs(runs, options, networks[0].backend == Cpu::name, reporter);
  SweepResult result = compare_runs(arms, runs);
  write_output(folder / "results.tsv", result.tsv(), reporter.note);
  write_output(folder / "results.svg", sealed(SweepPlot(result).svg()), reporter.note);
  return result;
}

/// The same for a `Net` or, with no type named, for the stock network that `architecture_for` chooses.
template <class Net = void, Backend B = Cpu>
SweepResult train_sweep(const SweepOptions& options) {
  return train_sweep({architecture_for(detail::architectures_of<Net, B>(), options.training)}, options);
}

}  // namespace ductus
