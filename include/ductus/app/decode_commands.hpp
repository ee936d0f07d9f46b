// `ductus decode` and `ductus graph`, which need an alphabet but no network.
#pragma once

#include <ductus/app/results.hpp>
#include <ductus/app/search_flags.hpp>
#include <ductus/decode/build_graph.hpp>
#include <ductus/io/alphabet_file.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/io/model_file.hpp>
#include <ductus/io/npy.hpp>

namespace ductus::detail {

/// From `--model` or `--alphabet`.
struct ClassSource {
  Alphabet alphabet;
  int blank = 0;
  LanguageSetup language;
  std::optional<Hmms> hmms;
  std::optional<AlphabetFile> file;

  explicit ClassSource(const Arguments& arguments) {
    if (arguments.has("model") == arguments.has("alphabet")) throw Misuse("give either --model or --alphabet");
    if (arguments.has("model")) {
      ModelFile model = ModelFile::load(arguments.text("model"));
      alphabet = model.alphabet;
      language = std::move(model.language);
      hmms = model.hmms;
    } else {
      constexpr int most = 1'000'000;
      const auto given =
          arguments.has("blank") ? std::optional(arguments.number("blank", 0, -most, most)) : std::nullopt;
      const AlphabetFile& read = file.emplace(arguments.text("alphabet"), encoding_of(arguments), given);
      alphabet = read.alphabet;
      blank = read.blank.value_or(0);
    }
    const auto classes =
        static_cast<int>(alphabet.classes() + (file ? std::ssize(file->silent) - (file->blank ? 1 : 0) : 0));
    blank = arguments.number("blank", blank, -classes, classes - 1);
  }

  Transcription transcribe(const Decoding& decoding, const xt::xtensor<float, 2>& scores) const {
    const bool has_markers = file && file->silent.size() > (file->blank ? 1U : 0U);
    return has_markers ? decoding.transcribe(file->merge_silent(scores, blank), 0, alphabet)
                       : decoding.transcribe(scores, blank, alphabet);
  }
};

inline int run_decode(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  check_search_flags(arguments);
  ResultPrinter printer(arguments, arguments.choice("format", printed_formats));
  const ClassSource classes(arguments);
  const Decoding decoding =
      decoding_of(arguments, arguments.text("model", ""), classes.language, classes.alphabet, classes.hmms);
  int status = exit_success;
  for (const Path& input : arguments.inputs()) {
    std::optional<Transcription> line;
    attempt(skip_and_fail(status), "", [&] {
      const xt::xtensor<float, 2> scores = load_npy(input);
      line = naming(input.string(), [&] { return classes.transcribe(decoding, scores); });
    });
    printer.add(input.string(), line ? &*line : nullptr, classes.alphabet, decoding.search);
  }
  printer.finish();
  return status;
}

inline int run_graph(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  if (arguments.inputs().size() != 1) throw Misuse("graph takes one language model");
#ifdef DUCTUS_OPENFST
  const Path output = output_of(arguments, {"model", "alphabet"});
  const ClassSource classes(arguments);
  const NgramModel model = load_ngram_model(arguments.inputs()[0], warn, encoding_of(arguments).name);
  const std::string bytes =
      naming(arguments.inputs()[0].string(), [&] { return build_graph(model, classes.alphabet, warn); });
  write_output(output, with_fst_checksum(bytes), print_error);
  const Graph graph = decode_graph(bytes);
  print(concat(output, model.unit() == Unit::word ? ": HLG of " : ": HG of ", graph.state_count(), " states and ",
               graph.arcs.size(), " arcs\n"));
  return exit_success;
#else
  fail("this program was built without OpenFst (libfst-dev), which building a graph needs");
#endif
}

inline constexpr Flag alphabet_flag{"alphabet", "FILE",
                                    "in place of a model: the characters, in one row, one a row, or as JSON"};

inline constexpr auto decode_flags = joined(
    std::array{Flag{"model", "MODEL", "a model whose alphabet and language model to use", 'm'}, alphabet_flag,
               Flag{"blank", "N", "the blank's class; -1 is the last (default: as the alphabet says, or 0)"},
               Flag{"format", "NAME", "text, tsv, json, csv or ctm"}, encoding_flag, all_warnings_flag},
    result_flags, language_flags, weight_flags);

inline constexpr Command decode_command{
    "decode",
    "NPY... --alphabet FILE [options]",
    "Decode another tool's CTC posteriors",
    "Each .npy file holds one line as [frames, classes]: probabilities, their logarithms, or logits.\n"
    "Boxes in the JSON count frames.",
    "*.npy --alphabet symbols.txt --blank -1 --lm letters.arpa",
    decode_flags,
    run_decode};

inline constexpr std::array graph_flags{Flag{"output", "FST", "where to write the graph", 'o'},
                                        Flag{"model", "MODEL", "the model whose alphabet it is for", 'm'},
                                        alphabet_flag, encoding_flag, all_warnings_flag};

inline constexpr Command graph_command{
    "graph",
    "ARPA -m MODEL -o FST",
    "Build a decoding graph from a language model",
    "It writes HLG for a model of words and HG for one of characters, as an OpenFst file for --graph.",
    "words.arpa -m letters.safetensors -o words.fst",
    graph_flags,
    run_graph};

}  // namespace ductus::detail
