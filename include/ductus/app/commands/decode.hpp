// `ductus decode` and `ductus graph`, which need an alphabet but no network.
#pragma once

#include <ductus/app/detail/results.hpp>
#include <ductus/app/detail/search_flags.hpp>
#include <ductus/model/write_graph.hpp>
#include <ductus/recognize/decode_files.hpp>

namespace ductus::detail {

inline ClassSource class_source(const Arguments& arguments) {
  return {arguments.text("model", ""), arguments.text("alphabet", ""),
          arguments.optional_number("blank", -1'000'000, 1'000'000)};
}

inline int run_decode(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  DecodeOptions options{.classes = class_source(arguments),
                        .language_model = !arguments.has("no-lm"),
                        .decoding = decoding_options(arguments),
                        .handlers = console.handlers()};
  ResultPrinter printer(arguments, arguments.choice("format", printed_formats));
  options.on_line = [&](const Path& file, const Transcription* line, const Alphabet& alphabet,
                        const SearchWeights& weights) { printer.add(file.string(), line, alphabet, weights); };
  decode_files(arguments.inputs(), options);
  printer.finish();
  return console.status();
}

inline int run_graph(const Arguments& arguments, const Networks& /*known*/, [[maybe_unused]] Console& console) {
  if (arguments.inputs().size() != 1) throw OptionError("graph takes one language model");
#ifdef DUCTUS_OPENFST
  const GraphOptions options{class_source(arguments), arguments.text("output"), encoding_of(arguments),
                             console.handlers()};
  const GraphSummary graph = write_graph(arguments.inputs()[0], options);
  print(concat(options.output, graph.of_words ? ": HLG of " : ": HG of ", graph.states, " states and ", graph.arcs,
               " arcs\n"));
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
