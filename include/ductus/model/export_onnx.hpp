// `export_onnx`: a model's network for other runtimes.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/model/onnx/export.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus {

/// What `export_onnx` is told.
struct ExportOptions {
  Path output{};
  Handlers handlers{};
};

/// Writes a graph from a normalised line to each frame's log-probabilities. The front end and the language model
/// are not part of it. It throws an `Error` that names the first layer which ONNX lacks.
inline void export_onnx(const Path& model, const ExportOptions& options) {
  detail::prepare_output(options.output, {model});
  const detail::ModelFile file = detail::ModelFile::load(model);
  const std::string bytes = detail::naming(model.string(), [&] { return detail::onnx::export_network(file); });
  detail::Reporter(options.handlers).advance(1);
  detail::write_output(options.output, bytes, options.handlers.note);
}

}  // namespace ductus
