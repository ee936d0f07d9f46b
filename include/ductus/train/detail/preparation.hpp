// Prepares a training run: finds and loads its lines, and makes its networks afresh or from a file.
#pragma once

#include <bit>
#include <ductus/data/detail/fit_squeeze.hpp>
#include <ductus/front_end/fit_window.hpp>
#include <ductus/text/detail/replace.hpp>
#include <ductus/train/detail/adapting.hpp>
#include <ductus/train/detail/aligner.hpp>
#include <ductus/train/detail/check_options.hpp>
#include <ductus/train/detail/large_batches.hpp>
#include <ductus/train/detail/learned_texts.hpp>
#include <ductus/train/detail/own_readings.hpp>
#include <ductus/train/detail/run_language.hpp>
#include <ductus/train/detail/small_sets.hpp>
#include <ductus/train/detail/start.hpp>

namespace ductus::detail {

class Preparation {
 public:
  Preparation(const Architecture& architecture, const TrainOptions& options, TrainObserver& observer)
      : architecture_(architecture), options_(options), observer_(observer) {}

  /// Fills `run`. It can be called once.
  void prepare() {
    run.plan.recipe = recipe_for(architecture_, options_);
    const auto is_sgd = [](const Recipe& recipe) { return recipe.optimizer.method == Method::sgd; };
    if (is_sgd(run.plan.recipe) == is_sgd(architecture_.recipe))
      run.plan.usual_rate = architecture_.recipe.schedule.rate;
    run.plan.output = options_.output;
    run.note = note_;
    check_options(architecture_, options_, run.plan.recipe, ranks_->size());
    check_output(options_, run.plan.recipe);
    read_start();
    training_ = options_.self_train ? read_unlabelled(options_.data) : find(options_.data);
    if (options_.most_lines > training_.size())
      warn_(concat("there are only ", training_.size(), " lines, not ", options_.most_lines));
    if (options_.most_lines > 0 && options_.most_lines < training_.size())
      training_ = some_of(training_, options_.most_lines);
    validation_ = find(options_.valid);
    describe();
    if (run.plan.recipe.hmm) describe_hmms(*run.plan.recipe.hmm);
    build();
    widen();
    run.data.text = read_extra_text(options_.text, run.model.alphabet, skip_, note_, find_options());
    for (std::string& sentence : run.data.text) sentence = replaced(std::move(sentence), options_.replacements);
    load();
    if (ranks_->leads() && !observer_.interrupts()) prepare_language(run, options_, start_.language);
    release_memory();
  }

  Run run;
  Index skipped = 0;

 private:
  void read_start() {
    std::tie(start_path_, start_) = open_start(run, options_.resume, options_.from);
    run.model.network = description_of(architecture_);
    naming(start_path_.string(), [&] {
      start_.check_reads_text();
      if (start_path_.empty() || start_.network.type() == architecture_.type) return;
      if (run.plan.resumed) fail("its network is ", start_.network.type(), ", not ", architecture_.type);
      check_shares_layers(run.model.network, start_);
    });
    if (start_.hmms && !run.plan.recipe.hmm) fail(start_path_, ": it has HMMs, and this recipe is for CTC");
    choose_seed(run, options_.seed, start_, start_path_);
  }

  FindOptions find_options() const {
    return {.images = options_.images, .warn = warn_, .encoding = options_.encoding};
  }

  /// The cache lies beside the model, since a folder for temporary files is often in memory.
  std::shared_ptr<Spool> new_spool() const {
    return std::make_shared<Spool>(std::filesystem::absolute(run.plan.output).parent_path());
  }

  SourceList find(const std::vector<Path>& inputs) const {
    SourceList sources(new_spool());
    const auto take = [&](LineSource line) {
      line.text = replaced(std::move(line.text), options_.replacements);
      sources.add(line);
    };
    SourceFinder(Texts::needed, skip_, find_options(), take, FileOrder::by_bytes).find(inputs);
    return sources;
  }

  /// A resumed run reads with the model that it first started from, and so gets the same texts.
  SourceList read_unlabelled(const std::vector<Path>& inputs) {
    ModelFile teacher = run.plan.resumed ? ModelFile::load(options_.from) : start_;
    if (teacher.network.type() != architecture_.type) throw OptionError("self-training keeps the model's network");
    teacher.front_end.set_scan_dpi(options_.scan_dpi);
    const std::unique_ptr<Network> network = architecture_.make_network(
        {teacher.input(), teacher.classes(), 1, pool_, Precision::fastest, nullptr, options_.device});
    network->set_weights(naming(options_.from.string(), [&] { return teacher.weights(network->parameters()); }));
    teacher.give_dropout(*network);
    const LineFinder finder({}, teacher.front_end.direction, architecture_.make_reader,
                            {.pool = pool_, .precision = Precision::fastest, .device = options_.device});
    OwnReadings readings(teacher, *network, std::cref(finder), skip_, warn_, new_spool());
    const auto take = [&](LineSource line) { readings.add(std::move(line)); };
    SourceFinder(Texts::ignored, skip_, find_options(), take, FileOrder::by_bytes).find(inputs);
    SourceList sure = readings.finish(options_.replacements, note_);
    if (options_.valid.empty())
      run.language.first_level.emplace(*network, teacher, readings.sample(ConfidenceLevel::most_lines));
    return sure;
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
    ModelFile& model = run.model;
    model.front_end = start_path_.empty() ? run.plan.recipe.front_end : start_.front_end;
    model.front_end.set_scan_dpi(options_.scan_dpi);
    model.training["net"] = architecture_.name;
    model.training["seed"] = concat(run.plan.seed);
    model.training["data"] = fingerprint();
    const HmmObjective objective =
        run.plan.recipe.hmm ? run.plan.recipe.hmm->objective : HmmObjective::cross_entropy;
    model.training["optimizer"] =
        objective == HmmObjective::likelihood
            ? "EM"
            : concat(name_of(run.plan.recipe.optimizer.method), objective == HmmObjective::smbr ? " on sMBR" : "");
    for (const char* name : {"seed", "data", "optimizer"}) {
      if (!run.plan.resumed || start_.training[name] == model.training[name]) continue;
      // An earlier release kept such marks in its texts, so the same files no longer give its fingerprint.
      if (name == std::string_view("data") && !start_.training.isMember("learned") &&
          std::ranges::any_of(start_.alphabet.characters(), leaves_no_ink)) {
        warn_(concat(start_path_,
                     ": its texts had marks that leave no ink, so it cannot be told whether these are the same"));
        continue;
      }
      fail_as_another_run(start_path_, name);
    }
    choose_direction();
    Alphabet found;
    for (const std::string& text : training_.texts)
      found.add(scan_order(decode_utf8(text), model.front_end.direction));
    std::u32string characters = found.characters();
    if (characters.empty()) fail("all the training texts are empty");
    std::sort(characters.begin(), characters.end());
    model.alphabet = Alphabet(start_.alphabet.characters() + characters);
    std::string added;
    for (const char32_t c : model.alphabet.characters().substr(start_.alphabet.characters().size()))
      added += " " + character_name(c);
    if (start_path_.empty() || added.empty()) return;
    if (start_.hmms) fail(start_path_, " has no HMMs for", added, "; train a new GMM-HMM on these lines");
    note_(concat("new characters, which ", start_path_, " lacks:", added));
  }

  /// A DNN takes its alphabet and its HMMs from its aligner.
  void describe_hmms(const HmmRecipe& recipe) {
    ModelFile& model = run.model;
    if (!start_path_.empty() && !start_.hmms) fail(start_path_, ": it was trained by CTC, and has no HMMs");
    if (recipe.objective != HmmObjective::likelihood) {
      run.aligner = load_aligner(architecture_, options_, pool_, recipe, model.front_end);
      for (const char32_t c : model.alphabet.characters()) {
        if (!run.aligner.model.alphabet.contains(c))
          fail("the aligner has no HMM for ", character_name(c), "; train it on the same lines");
      }
      if (start_.hmms &&
          (start_.alphabet != run.aligner.model.alphabet || start_.classes() != run.aligner.model.classes()))
        fail(start_path_, ": its HMMs are not those of the aligner");
      model.alphabet = run.aligner.model.alphabet;
    }
    model.hmms = start_.hmms ? *start_.hmms : run.aligner.model.hmms.value_or(Hmms(model.alphabet, recipe.states));
    model.hmms->generative = recipe.objective == HmmObjective::likelihood;
  }

  void choose_direction() {
    TextDirection& direction = run.model.front_end.direction;
    DirectionCount letters;
    for (const std::string& text : training_.texts) letters.add(decode_utf8(text));
    const TextDirection chosen =
        options_.direction.value_or(run.plan.resumed ? direction : letters.most(direction));
    if (run.plan.resumed && chosen != direction) fail(start_path_, ": its run reads in the other direction");
    if (chosen == TextDirection::rtl) note_("the lines are read from right to left");
    if (!start_path_.empty() && chosen != direction)
      warn_(concat(start_path_, " reads in the other direction, so little of what it has learned will carry over"));
    direction = chosen;
  }

  void build() {
    ModelOptions shape{run.model.front_end.input(),
                       run.model.classes(),
                       run.plan.seed,
                       pool_,
                       options_.precision,
                       ranks_,
                       options_.device};
    run.learner.network = architecture_.make_network(shape);
    if (shape.precision != Precision::fp32) shape.precision = Precision::fastest;
    run.learner.reader = architecture_.make_network(shape);
    if (!options_.from.empty()) choose_adapting_dropout(run.plan.recipe, training_.size());
    apply_recipe(run.plan.recipe, run.plan.seed, *run.learner.network);
    run.model.take_dropout(*run.learner.network);
    run.model.give_dropout(*run.learner.reader);
    run.plan.adapting = !run.plan.resumed && !start_path_.empty();
    if (run.plan.adapting) adopt();
    if (blends(run.plan.recipe, options_, training_.size())) keep_start();
    begin_learning(run, architecture_, start_, start_path_);
    set_limits(run, options_.minutes, options_.epochs);
    check_network(*run.learner.network, run.state);
    if (run.plan.recipe.hmm) check_hybrid(*run.learner.network);
    ranks_->check_same(concat(fingerprint(), " ", run.state.steps), "their lines or their checkpoint");
  }

  void adopt() {
    const std::string taken = naming(
        start_path_.string(), [&] { return adopt_weights(start_, run.model.network, *run.learner.network); });
    if (!taken.empty()) note_(concat(start_path_, ": ", taken));
  }

  /// Weights can be blended only with those of the same network. A checkpoint lacks them, so a resumed run adopts
  /// them again.
  void keep_start() {
    const ModelFile from = run.plan.resumed ? ModelFile::load(options_.from) : ModelFile();
    const ModelFile& model = run.plan.resumed ? from : start_;
    if (plain_type(model.network) != plain_type(run.model.network)) return;
    if (run.plan.resumed) adopt_weights(model, run.model.network, *run.learner.network);
    run.learner.start = run.learner.network->weights();
  }

  void widen() {
    FrontEnd& front_end = run.model.front_end;
    if (!start_path_.empty()) return;
    const float usual = std::exchange(front_end.squeeze, fitted_squeeze(training_, *run.learner.network, front_end,
                                                                        run.plan.recipe.frames_per_character));
    if (front_end.squeeze < usual)
      note_(concat("the writing is crowded, so its lines are widened ", fixed(usual / front_end.squeeze, 2),
                   " times"));
  }

  DataSet load_part(SourceList sources, bool training, double share_of_time) {
    const DataLoader loader{*run.learner.network,
                            run.model.front_end,
                            run.plan.seed,
                            skip_,
                            warn_,
                            run.model.hmms ? run.model.hmms->states : 0};
    const double seconds = 60 * run.state.minute_limit * share_of_time;
    const char* use = training ? "training" : "validation";
    DataSet set = loader.load(sources, training, [&](Index loaded) {
      if (ranks_->broadcast(seconds == 0 || run.clock.this_call.seconds() < seconds))
        return ranks_->any(observer_.interrupts());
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
    if (run.plan.adapting && learned.covers_many(run.data.validation.texts)) {
      warn_(concat(start_path_,
                   " has already learned from the lines that are validated on, so their CER says nothing about new "
                   "ones; give --valid other lines"));
    }
    learned.add(run.data.training.texts);
    learned.store(run.model.training);
  }

  void load() {
    if (!options_.valid.empty()) run.data.validation = load_part(std::move(validation_), false, 0.15);
    run.data.training = load_part(std::move(training_), true, 0.5);
    release_memory();
    if (ranks_->any(observer_.interrupts())) return;
    if (options_.valid.empty()) run.data.validation = hold_out(run.data.training);
    if (run.data.training.size() < ranks_->size())
      fail("there are ", ranks_->size(), " ranks, and only ", run.data.training.size(), " lines to train on");
    run.data.training.shares = options_.shares;
    choose_ending(run.plan, run.state, run.data, options_, note_);
    grow_batches(run.plan, run.data.training.pixels(), ranks_->size(), note_);
    if (FrontEnd& front_end = run.model.front_end; front_end.window && !front_end.window->fitted()) {
      fit_window(front_end, run.data.training.sample(fitting_lines, *pool_), *pool_);
      if (run.plan.recipe.window_focus > 0) focus_window(*front_end.window, run.plan.recipe.window_focus);
    }
    if (run.state.position >= run.data.training.size())
      run.state.position = 0;  // fewer lines could be loaded this time
    record_learned_texts();
    run.model.training["lines"] = Json::Int64{run.data.training.size()};
    observer_.note(concat("training on ", run.data.training.size(), " lines, validating on ",
                          run.data.validation.size(), options_.valid.empty() ? " held out; " : "; ",
                          run.model.alphabet.characters().size(),
                          " characters; threads: ", run.learner.network->pool().size(),
                          ranks_->size() > 1 ? concat(" on each of ", ranks_->size(), " ranks") : ""));
  }

  const Architecture& architecture_;
  const TrainOptions& options_;
  TrainObserver& observer_;
  SkipHandler skip_ = [this](const std::string& message) {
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

}  // namespace ductus::detail
