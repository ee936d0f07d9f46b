// `ductus tune`.
#pragma once

#include <ductus/app/read_inputs.hpp>
#include <ductus/train/data_loader.hpp>
#include <ductus/train/stored_language.hpp>
#include <ductus/train/tune.hpp>

namespace ductus::detail {

inline int run_tune(const Arguments& arguments, const std::vector<Architecture>& known) {
  check_search_flags(arguments);
  const Path source = arguments.text("model");
  if (means_bundled(source) && !arguments.has("output"))
    throw Misuse("the bundled model stays as it is; give -o for the tuned one");
  const Path output = arguments.has("output") ? output_of(arguments, {"lm", "graph", "rescore", "text"}) : source;
  Recognizer recognizer(source, known, reading_options(arguments));
  check_writable(output);
  ModelFile model = ModelFile::load(source);
  LanguageSetup& setup = model.language;
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);

  apply_language_flags(arguments, setup, model.alphabet);
  if (setup.empty() && !arguments.has("text"))
    throw Misuse("the model has no language model to tune; give --text, --lm or --graph");
  const std::vector<std::string> text =
      read_extra_text(arguments.paths("text"), model.alphabet, complain, warn, find_options(arguments));
  const DataSet data = DataLoader{recognizer.network(), recognizer.front_end(), 1, complain, warn}.load(
      find_lines(arguments.inputs(), Texts::needed, complain, find_options(arguments)), false,
      [&](Index loaded) { return loaded >= Tuner::most_lines(model); });
  if (data.size() == 0) fail("there are no lines with texts to tune on");
  if (!text.empty()) {
    const bool words = has_own_words(setup) || (!setup.words && !model.hmms && worth_words(text));
    LanguageSetup mixed =
        stored_language({}, broken_like(data.texts, text), setup, model.front_end.direction, words);
    if (!words) mixed.words = setup.words;
    setup = std::move(mixed);
  }
  const std::shared_ptr<const Decoder> decoder = decoder_of(arguments, source, setup, model.alphabet, model.hmms);
  const Tuner tuner(data, recognizer.network(), model);
  setup.search = first_search(setup, *decoder);
  setup.search.priors = tuner.priors();
  apply_search_flags(arguments, setup.search);
  const Tuning tuning = tuner.tune(setup, *decoder, [] { return false; });

  write_output(output, naming(output.string(), [&] { return model.encode(); }), print_error);
  print(concat(output, ": ", tuning.text(), "\n", describe(setup.search), "\n"));
  return status;
}

inline constexpr auto tune_flags = joined(
    std::array{model_flag, Flag{"output", "MODEL", "where to write the tuned model (default: in its place)", 'o'},
               text_flag},
    language_flags,
    std::array{images_flag, dpi_flag, threads_flag, precision_flag, backend_flag, device_flag, encoding_flag,
               all_warnings_flag});

inline constexpr Command tune_command{
    "tune",
    "DATA... -m MODEL [options]",
    "Give a model a language model or a graph, with tuned weights",
    "It chooses the weights on the lines of DATA, which neither model should have learned from, and stores them "
    "with\n"
    "the language models or the graph in the model file. The earlier file is kept under a new name.",
    "valid.tsv -m letters.safetensors --lm words.arpa",
    tune_flags,
    run_tune};

}  // namespace ductus::detail
