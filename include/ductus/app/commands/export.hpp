// `ductus export`.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/model/export_onnx.hpp>
#include <ductus/recognize/export_examples.hpp>

namespace ductus::detail {

inline int run_export(const Arguments& arguments, const Networks& known, Console& console) {
  if (arguments.inputs().size() != 1) throw OptionError("export takes one model");
  const Path& model = arguments.inputs()[0];
  const Path output = output_of(arguments, {"examples"});
  export_onnx(model, {output, console.handlers()});
  print(concat(output, "\n"));
  if (!arguments.has("examples")) return exit_success;

  const Recognizer recognizer(model, known, {.language_model = false, .precision = Precision::fp32});
  const Path examples = with_suffix(output, ".examples");
  export_examples(recognizer, arguments.paths("examples"),
                  {.output = examples, .encoding = encoding_of(arguments), .handlers = console.handlers()});
  print(concat(examples, "\n"));
  return console.status();
}

inline constexpr std::array export_flags{
    Flag{"output", "FILE.onnx", "where to write it", 'o'},
    Flag{"examples", "INPUT", "also write these lines' inputs and outputs, as safetensors in FILE.onnx.examples"},
    encoding_flag, all_warnings_flag};

inline constexpr Command export_command{
    "export",
    "MODEL -o FILE.onnx [options]",
    "Write a model's network as ONNX",
    "The graph takes a normalised line and gives each frame's log-probabilities. The front end and the language\n"
    "model are not part of it. MDLSTM layers, GMMs and layers of your own cannot be exported.",
    "letters.safetensors -o letters.onnx",
    export_flags,
    run_export};

}  // namespace ductus::detail
