// `Recognizer`: reads line images with a model file, with no template knowledge needed.
#pragma once

#include <ductus/architectures/stock.hpp>
#include <ductus/decode/read_lines.hpp>
#include <ductus/io/image_file.hpp>
#include <ductus/io/model_file.hpp>

namespace ductus {

struct RecognizerOptions {
  int threads = 0;             ///< 0 for all available CPUs
  float scan_dpi = 0;          ///< of the images, for a model that scales to a resolution; 0 keeps the model's
  bool language_model = true;  ///< whether to read with the one that the model file holds
  Precision precision = Precision::fastest;
  int device = -1;                 ///< as in `ModelOptions`
  std::shared_ptr<Ranks> ranks{};  ///< if it is one of several, so that each takes its own GPU
};

/// One thread at a time may use a recogniser. A line's result does not depend on the lines read with it.
class Recognizer {
 public:
  /// Opens a model of a stock network or, as `load<Net>`, of the user's own type.
  template <class Net = void, Backend B = Cpu>
  static Recognizer load(const Path& model, const RecognizerOptions& options = {}) {
    if constexpr (std::is_void_v<Net>) {
      return {model, stock_architectures<B>(), options};
    } else {
      return {model, {Architecture::of<Net, B>()}, options};
    }
  }

  /// Opens a model of any of the `known` networks.
  Recognizer(const Path& model, const std::vector<Architecture>& known, const RecognizerOptions& options = {}) {
    detail::ModelFile file = detail::ModelFile::load(model);
    alphabet_ = file.alphabet;
    front_end_ = file.front_end;
    front_end_.set_scan_dpi(options.scan_dpi);
    const auto pool = std::make_shared<ThreadPool>(options.threads);
    const Architecture* architecture = detail::find_architecture(known, file.network, "");
    if (architecture != nullptr) architecture->require_backend();  // no fault of the file's
    detail::naming(model.string(), [&] {
      network_ = detail::architecture_of(known, file.network)
                     .make_network({front_end_.input(), file.classes(), 1, pool, options.precision, options.ranks,
                                    options.device});
      network_->set_weights(detail::gather_tensors(file.tensors, network_->parameters(), ""));
      file.give_dropout(*network_);
      language_ = std::move(file.language);
      decoding =
          (options.language_model ? language_ : language_.without_models()).decoding(alphabet_, {}, file.hmms);
    });
  }

  Transcription read(const Image& line) { return read(std::span(&line, 1)).front(); }

  /// Faster than one line at a time.
  std::vector<Transcription> read(std::span<const Image> lines) {
    std::vector<NormalLine> normal(lines.size());
    network_->pool().run(std::ssize(lines),
                         [&](Index i, Index) { normal[i] = normalize_line(lines[i], front_end_); });
    return read(normal);
  }

  /// For lines that have been through `normalize_line` with this recogniser's `front_end()`.
  std::vector<Transcription> read(std::span<const NormalLine> lines) {
    for (const NormalLine& line : lines) detail::check_normalised(line, front_end_);
    return detail::read_lines(*network_, alphabet_, front_end_, lines, {}, decoding);
  }

  /// Forced alignment, as in `Decoding::force`. It fails if the text is too long for the line.
  Transcription align(const Image& line, std::string_view text) {
    const NormalLine normal = normalize_line(line, front_end_);
    Transcription result;
    detail::predict_lines(*network_, front_end_, std::span(&normal, 1), [&](Index, Matrix<const float> log_p) {
      result = decoding.force(log_p, text, alphabet_, &normal);
    });
    return result;
  }

  const Alphabet& alphabet() const { return alphabet_; }
  const FrontEnd& front_end() const { return front_end_; }
  Network& network() { return *network_; }
  /// What the model file holds.
  const LanguageSetup& language() const { return language_; }

  /// How `read` searches. It may be changed, as for a language model of your own.
  Decoding decoding;

 private:
  Alphabet alphabet_;
  FrontEnd front_end_;
  LanguageSetup language_;
  std::unique_ptr<Network> network_;
};

}  // namespace ductus
