// `export_examples`: inputs and outputs by which to check an exported network in another runtime.
#pragma once

#include <ductus/recognize/detail/input_reader.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus {

/// What `export_examples` is told.
struct ExampleOptions {
  Path output{};
  std::vector<Path> images{};  ///< as in `FindOptions`
  std::string encoding{};      ///< likewise
  Handlers handlers{};
};

namespace detail {

/// In the layout of ONNX: frames as [frames, channels], and an image as [height, width].
inline NamedTensor network_input(std::string name, const NormalLine& line, const FrontEnd& front_end) {
  const xt::xtensor<float, 2> frames = frames_of(line, front_end);
  const auto width = static_cast<Index>(frames.shape(0));
  const auto height = static_cast<Index>(frames.shape(1));
  NamedTensor input{std::move(name), width, height, {frames.data(), frames.data() + frames.size()}};
  if (front_end.shift() > 0) return input;
  std::swap(input.rows, input.columns);
  for (Index at = 0; at < width * height; ++at) input.values[at] = frames(at % width, at / width);
  return input;
}

}  // namespace detail

/// Writes a safetensors file with `input/N` and `log_p/N` for each line of the `inputs`. For a close comparison,
/// open the recogniser with `Precision::fp32`.
inline void export_examples(const Recognizer& recognizer, const std::vector<Path>& inputs,
                            const ExampleOptions& options) {
  using namespace detail;
  const Reporter reporter(options.handlers);
  prepare_output(options.output, inputs);
  const FrontEnd& front_end = recognizer.front_end();
  const std::vector<LineSource> sources =
      find_lines(inputs, Texts::ignored, reporter.skipped, find_options_of(options, reporter));
  std::vector<LoadedLine> loaded = load_lines(sources, front_end, recognizer.borrow_network()->pool());
  tell_faults(loaded, reporter.skipped, reporter.warning);

  TensorFile file{.tensors = std::vector<NamedTensor>(2 * loaded.size())};
  const auto keep = [&](std::size_t i, const NormalLine& line, Matrix<const float> log_p) {
    file.tensors[2 * i] = network_input(concat("input/", i), line, front_end);
    file.tensors[2 * i + 1] = {
        concat("log_p/", i), log_p.rows, log_p.columns, {log_p.data, log_p.data + log_p.size()}};
  };
  reader_of(recognizer, *recognizer.borrow_network()).predict(loaded, keep);
  std::erase_if(file.tensors, [](const NamedTensor& tensor) { return tensor.name.empty(); });
  reporter.advance(std::ssize(loaded));
  write_output(options.output, encode_safetensors(file), reporter.note);
}

}  // namespace ductus
