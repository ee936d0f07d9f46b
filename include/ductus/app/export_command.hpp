// `ductus export`.
#pragma once

#include <ductus/app/read_inputs.hpp>
#include <ductus/io/onnx/export.hpp>

namespace ductus::detail {

/// For each line, what the network is given and what it gives in fp32.
inline TensorFile examples_of(const Arguments& arguments, const std::vector<Architecture>& known,
                              const Complaint& complain) {
  Recognizer recognizer(arguments.inputs()[0], known, {.language_model = false, .precision = Precision::fp32});
  const FrontEnd& front_end = recognizer.front_end();
  std::vector<LoadedLine> loaded =
      load_lines(find_lines(arguments.paths("examples"), Texts::ignored, complain, find_options(arguments)),
                 front_end, recognizer.network().pool());
  tell_faults(loaded, complain, warn);
  TensorFile file{.tensors = std::vector<NamedTensor>(2 * loaded.size())};
  predict_loaded(recognizer, loaded, [&](std::size_t i, const NormalLine& line, Matrix<const float> log_p) {
    const xt::xtensor<float, 2> frames = frames_of(line, front_end);
    const auto width = static_cast<Index>(frames.shape(0)), height = static_cast<Index>(frames.shape(1));
    NamedTensor& input = file.tensors[2 * i] = {concat("input/", i), width, height, {frames.begin(), frames.end()}};
    if (front_end.shift() == 0) {
      std::swap(input.rows, input.columns);
      for (Index at = 0; at < width * height; ++at) input.values[at] = frames(at % width, at / width);
    }
    file.tensors[2 * i + 1] = {
        concat("log_p/", i), log_p.rows, log_p.columns, {log_p.data, log_p.data + log_p.size()}};
  });
  std::erase_if(file.tensors, [](const NamedTensor& tensor) { return tensor.name.empty(); });
  return file;
}

inline int run_export(const Arguments& arguments, const std::vector<Architecture>& known) {
  if (arguments.inputs().size() != 1) throw Misuse("export takes one model");
  const Path source = arguments.inputs()[0], output = output_of(arguments, {"examples"});
  const ModelFile model = ModelFile::load(source);
  const auto write = [](const Path& path, const std::string& bytes) {
    write_output(path, bytes, print_error);
    print(concat(path, "\n"));
  };
  write(output, naming(source.string(), [&] { return onnx::Exporter(model).bytes(); }));
  int status = exit_success;
  if (arguments.has("examples"))
    write(with_suffix(output, ".examples"),
          encode_safetensors(examples_of(arguments, known, skip_and_fail(status))));
  return status;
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
    "model are not part of it. MDLSTM networks and HMMs cannot be exported.",
    "letters.safetensors -o letters.onnx",
    export_flags,
    run_export};

}  // namespace ductus::detail
