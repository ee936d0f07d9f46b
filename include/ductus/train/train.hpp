// `train`: from files of lines to a model file. This header prepares a run; loop.hpp carries it out.
#pragma once

#include <bit>
#include <ductus/image/fit_window.hpp>
#include <ductus/train/adapting.hpp>
#include <ductus/train/aligner.hpp>
#include <ductus/train/check_options.hpp>
#include <ductus/train/fit_squeeze.hpp>
#include <ductus/train/large_batches.hpp>
#include <ductus/train/learned_texts.hpp>
#include <ductus/train/loop.hpp>
#include <ductus/train/small_sets.hpp>

namespace ductus {
namespace detail {

class Preparation {
 public:
  Preparation(const Architecture& architecture, const TrainOptions& options, TrainObserver& observer)
      : architecture_(architecture), options_(options), observer_(observer) {
    run.recipe = options.recipe.value_or(architecture.recipe);
    const auto is_sgd = [](const Recipe& recipe) { return recipe.optimizer.method == Method::sgd; };
    if (is_sgd(run.recipe) == is_sgd(architecture.recipe)) run.usual_rate = architecture.recipe.schedule.rate;
    run.output = options.output;
    run.note = note_;
    check_options(architecture, options, run.recipe, ranks_->size());
    check_output(options, run.recipe);
    read_start();
    find(options.data, training_);
    find(options.valid, validation_);
    describe();
    if (run.recipe.hmm) describe_hmms(*run.recipe.hmm);
    build();
    widen();
    run.text = read_extra_text(options.text, run.description.alphabet, complain_, note_, find_options());
    load();
    if (ranks_->leads() && !observer.interrupts()) prepare_language(run, options, start_.language);
    release_memory();
  }

  Run run;
  Index skipped = 0;

 private:
  void read_start() {
    if (options_.resume && file_exists(checkpoint_path(run.output))) {
      start_path_ = checkpoint_path(run.output);
      start_ = ModelFile::load(start_path_, checkpoint_format);
      run.resumed = true;
    } else if (!options_.from.empty()) {
      start_path_ = options_.from;
      start_ = ModelFile::load(start_path_);
    }
    if (options_.resume && !run.resumed)
      observer_.note(concat("there is no ", checkpoint_path(run.output), "; starting afresh"));
    if (!start_path_.empty() && start_.network != architecture_.type) {
      fail(start_path_, ": its network is ", start_.network, ", not ", architecture_.type);
    }
    if (start_.hmms && !run.recipe.hmm) fail(start_path_, ": it has HMMs, and this recipe is for CTC");
    run.seed = options_.seed.value_or(1);
    if (run.resumed && !options_.seed) {
      run.seed = std::strtoull(
          naming(start_path_.string(), [&] { return text_field(start_.training, "seed"); }).c_str(), nullptr, 10);
    }
  }

  FindOptions find_options() const {
    return {.images = options_.images, .warn = warn_, .encoding = options_.encoding};
  }

  /// The cache lies beside the model, since a folder for temporary files is often in memory.
  void find(const std::vector<Path>& inputs, SourceList& sources) {
    sources = SourceList(std::make_shared<Spool>(std::filesystem::absolute(run.output).parent_path()));
    const auto take = [&](const LineSource& line) { sources.add(line); };
    SourceFinder(Texts::needed, complain_, find_options(), take, FileOrder::by_bytes).find(inputs);
  }

  /// Stands for the texts and their order, which moving the files does not change.
  std::string fingerprint() const {
    std::uint64_t hash = training_.size();
    for (const SourceList* sources : {&training_, &validation_}) {
      for (const std::string& text : sources->texts) {
        for (const char c : text + "\n") hash = Random({hash, static_cast<unsigned char>(c)}).next();
      }
    }
    for (const double share : options_.shares) hash = Random({hash, std::bit_cast<std::uint64_t>(share)}).next();
    return concat(hash);
  }

  void describe() {
    if (training_.size() == 0) fail("there are no lines with texts to train on");
    ModelFile& description = run.description;
    description.network = architecture_.type;
    description.front_end = start_path_.empty() ? run.recipe.front_end : start_.front_end;
    description.front_end.set_scan_dpi(options_.scan_dpi);
    description.training["net"] = architecture_.name;
    description.training["seed"] = concat(run.seed);
    description.training["data"] = fingerprint();
    const HmmObjective objective = run.recipe.hmm ? run.recipe.hmm->objective : HmmObjective::cross_entropy;
    description.training["optimizer"] =
        objective == HmmObjective::likelihood
            ? "EM"
            : concat(name_of(run.recipe.optimizer.method), objective == HmmObjective::smbr ? " on sMBR" : "");
    for (const char* name : {"seed", "data", "optimizer"}) {
      if (!run.resumed || start_.training[name] == description.training[name]) continue;
      // An earlier release kept such marks in its texts, so the same files no longer give its fingerprint.
      if (name == std::string_view("data") && !start_.training.isMember("learned") &&
          std::ranges::any_of(start_.alphabet.characters(), leaves_no_ink)) {
        warn_(concat(start_path_,
                     ": its texts had marks that leave no ink, so it cannot be told whether these are the same"));
        continue;
      }
      fail(start_path_, ": the run that wrote it differs from this one in its ", name,
           "; repeat that run's command, or leave out --resume and use --from to go on from its model");
    }
    choose_direction();
    Alphabet found;
    for (const std::string& text : training_.texts)
      found.add(scan_order(decode_utf8(text), description.front_end.direction));
    std::u32string characters = found.characters();
    if (characters.empty()) fail("all the training texts are empty");
    std::sort(characters.begin(), characters.end());
    description.alphabet = Alphabet(start_.alphabet.characters() + characters);
    std::string added;
    for (const char32_t c : description.alphabet.characters().substr(start_.alphabet.characters().size()))
      added += " " + character_name(c);
    if (start_path_.empty() || added.empty()) return;
    if (start_.hmms) fail(start_path_, " has no HMMs for", added, "; train a new GMM-HMM on these lines");
    note_(concat("new characters, which ", start_path_, " lacks:", added));
  }

  /// A DNN takes its alphabet and its HMMs from its aligner.
  void describe_hmms(const HmmRecipe& recipe) {
    ModelFile& description = run.description;
    if (!start_path_.empty() && !start_.hmms) fail(start_path_, ": it was trained by CTC, and has no HMMs");
    if (recipe.objective != HmmObjective::likelihood) {
      load_aligner(architecture_, options_, pool_, run);
      for (const char32_t c : description.alphabet.characters()) {
        if (!run.aligner.alphabet.contains(c))
          fail("the aligner has no HMM for ", character_name(c), "; train it on the same lines");
      }
      if (start_.hmms && (start_.alphabet != run.aligner.alphabet || start_.classes() != run.aligner.classes()))
        fail(start_path_, ": its HMMs are not those of the aligner");
      description.alphabet = run.aligner.alphabet;
    }
    description.hmms =
        start_.hmms ? *start_.hmms : run.aligner.hmms.value_or(Hmms(description.alphabet, recipe.states));
    description.hmms->generative = recipe.objective == HmmObjective::likelihood;
  }

  void choose_direction() {
    TextDirection& direction = run.description.front_end.direction;
    DirectionCount letters;
    for (const std::string& text : training_.texts) letters.add(decode_utf8(text));
    const TextDirection chosen = options_.direction.value_or(run.resumed ? direction : letters.most(direction));
    if (run.resumed && chosen != direction) fail(start_path_, ": its run reads in the other direction");
    if (chosen == TextDirection::rtl) note_("the lines are read from right to left");
    if (!start_path_.empty() && chosen != direction)
      warn_(concat(start_path_, " reads in the other direction, so little of what it has learned will carry over"));
    direction = chosen;
  }

  void build() {
    ModelOptions shape{run.description.front_end.input(),
                       run.description.classes(),
                       run.seed,
                       pool_,
                       options_.precision,
                       ranks_,
                       options_.device};
    run.network = architecture_.make_network(shape);
    if (shape.precision != Precision::fp32) shape.precision = Precision::fastest;
    run.reader = architecture_.make_network(shape);
    if (!options_.from.empty()) choose_adapting_dropout(run.recipe, training_.size());
    apply_recipe(run.recipe, run.seed, *run.network);
    run.description.take_dropout(*run.network);
    run.description.give_dropout(*run.reader);
    run.adapting = !run.resumed && !start_path_.empty();
    if (run.adapting) naming(start_path_.string(), [&] { adopt_weights(start_, *run.network); });
    run.best = run.network->weights();
    run.optimizer = architecture_.make_optimizer(*run.network, run.recipe.optimizer);
    if (run.resumed)
      restore(naming(start_path_.string(), [&] { return Checkpoint::from(start_, run.network->parameters()); }));
    set_limits();
    ranks_->check_same(concat(fingerprint(), " ", run.state.steps), "their lines or their checkpoint");
  }

  void restore(const Checkpoint& checkpoint) {
    run.state = checkpoint.state;
    run.best = checkpoint.best;
    run.curves = checkpoint.curves;
    run.network->set_weights(checkpoint.weights);
    run.optimizer->set_state(checkpoint.optimizer);
    observer_.note(concat("resuming at step ", run.state.steps, ", in epoch ", run.state.epoch + 1));
  }

  /// A resumed run keeps its limits unless it is given new ones. The same minutes mean what is left of them.
  void set_limits() {
    const bool given = options_.minutes > 0 || options_.epochs > 0;
    if (!given || options_.minutes == run.state.minute_limit) run.earlier_seconds = run.state.seconds;
    if (!given) return;
    run.state.minute_limit = options_.minutes;
    run.state.epoch_limit = options_.epochs;
  }

  void widen() {
    FrontEnd& front_end = run.description.front_end;
    if (!start_path_.empty()) return;
    const float usual = std::exchange(
        front_end.squeeze, fitted_squeeze(training_, *run.network, front_end, run.recipe.frames_per_character));
    if (front_end.squeeze < usual)
      note_(concat("the writing is crowded, so its lines are widened ", fixed(usual / front_end.squeeze, 2),
                   " times"));
  }

  DataSet load_part(SourceList sources, bool training, double share_of_time) {
    const DataLoader loader{*run.network, run.description.front_end,
                            run.seed,     complain_,
                            warn_,        run.description.hmms ? run.description.hmms->states : 0};
    const double seconds = 60 * run.state.minute_limit * share_of_time;
    const char* use = training ? "training" : "validation";
    DataSet set = loader.load(sources, training, [&](Index loaded) {
      if (ranks_->first(seconds == 0 || run.clock.seconds() < seconds)) return ranks_->any(observer_.interrupts());
      observer_.note(
          concat("time is short, so only ", loaded, " of the ", sources.size(), " lines for ", use, " are used"));
      return true;
    });
    if (set.size() == 0) fail("none of the lines for ", use, " can be used");
    ranks_->check_same(concat(set.size()), "the images that they can read");
    return set;
  }

  void record_learned_texts() {
    LearnedTexts learned(start_.training);
    if (run.adapting && learned.covers_many(run.validation.texts)) {
      warn_(concat(start_path_,
                   " has already learned from the lines that are validated on, so their CER says nothing about new "
                   "ones; give --valid other lines"));
    }
    learned.add(run.training.texts);
    learned.store(run.description.training);
  }

  void load() {
    if (!options_.valid.empty()) run.validation = load_part(std::move(validation_), false, 0.15);
    run.training = load_part(std::move(training_), true, 0.5);
    release_memory();
    if (ranks_->any(observer_.interrupts())) return;
    if (options_.valid.empty()) run.validation = hold_out(run.training);
    if (run.training.size() < ranks_->size())
      fail("there are ", ranks_->size(), " ranks, and only ", run.training.size(), " lines to train on");
    run.training.shares = options_.shares;
    choose_ending(run, options_);
    grow_batches(run);
    if (FrontEnd& front_end = run.description.front_end; front_end.window && !front_end.window->fitted()) {
      fit_window(front_end, run.training.sample(fitting_lines, *pool_), *pool_);
    }
    if (run.state.position >= run.training.size()) run.state.position = 0;  // fewer lines could be loaded this time
    record_learned_texts();
    run.description.training["lines"] = Json::Int64{run.training.size()};
    observer_.note(concat("training on ", run.training.size(), " lines, validating on ", run.validation.size(),
                          options_.valid.empty() ? " held out; " : "; ",
                          run.description.alphabet.characters().size(),
                          " characters; threads: ", run.network->pool().size(),
                          ranks_->size() > 1 ? concat(" on each of ", ranks_->size(), " ranks") : ""));
  }

  const Architecture& architecture_;
  const TrainOptions& options_;
  TrainObserver& observer_;
  Complaint complain_ = [this](const std::string& message) {
    ++skipped;
    observer_.skipped(message);
  };
  Note note_ = [this](const std::string& message) { observer_.note(message); };
  Note warn_ = [this](const std::string& message) { observer_.warned(message); };
  std::shared_ptr<Ranks> ranks_ = options_.ranks ? options_.ranks : std::make_shared<Ranks>();
  std::shared_ptr<ThreadPool> pool_ =
      std::make_shared<ThreadPool>(options_.threads > 0 ? options_.threads : ranks_->threads());
  Path start_path_;  ///< the checkpoint or model that the run starts from, if any
  ModelFile start_;
  SourceList training_;  ///< until its lines are loaded
  SourceList validation_;
};

}  // namespace detail

/// Trains until a limit or early stopping, and leaves the model with the best validation CER in the output.
inline TrainResult train(const Architecture& architecture, const TrainOptions& options, TrainObserver& observer) {
  detail::Preparation prepared(architecture, options, observer);
  // A run that is stopped while it loads has only part of its lines, and must not touch a checkpoint.
  if (prepared.run.ranks().any(observer.interrupts())) return {{}, prepared.skipped, true};
  detail::Loop loop(prepared.run, observer);
  const bool finished = loop.run();
  TrainResult result{loop.progress(), prepared.skipped, !finished};
  if (finished && prepared.run.ranks().leads()) result.cer_with_language_model = loop.tune();
  return result;
}

template <class Net, Backend B = Cpu>
TrainResult train(const TrainOptions& options, TrainObserver& observer) {
  return train(Architecture::of<Net, B>(), options, observer);
}

template <class Net, Backend B = Cpu>
TrainResult train(const TrainOptions& options) {
  TrainObserver observer;
  return train<Net, B>(options, observer);
}

}  // namespace ductus
