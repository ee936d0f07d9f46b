// The searches alone, on one thread, on a real network's posteriors. searches.py prepares them and runs the peers.
//
// DUCTUS_MODEL names a model, whose stored language model or graph is searched, and DUCTUS_LINES the lines.
// DUCTUS_SEARCHES lists "BEAM WIDTH PENALTY" triples to try. If DUCTUS_EXPORT names a file, the posteriors are kept
// there, already divided by the priors, for the next run and for the peers.
#include <benchmark/benchmark.h>

#include <ductus/ductus.hpp>
#include <sstream>

namespace decoding {

using namespace ductus;

detail::TensorFile posteriors_of(Recognizer& recognizer, const std::vector<LineSource>& sources) {
  const SearchOptions& search = recognizer.language().search;
  std::vector<NormalLine> lines;
  lines.reserve(sources.size());
  for (const LineSource& source : sources)
    lines.push_back(normalize_line(load_image(source.image), recognizer.front_end()));
  detail::TensorFile file{.tensors = std::vector<detail::NamedTensor>(lines.size())};
  const auto keep = [&](Index line, Matrix<const float> log_p) {
    std::vector<float> scores(log_p.data, log_p.data + log_p.size());
    for (Index i = 0; i < log_p.size(); ++i)
      scores[i] -= search.prior_scale * std::log(search.priors[i % log_p.columns]);
    file.tensors[line] = {detail::concat(line), log_p.rows, log_p.columns, scores};
  };
  detail::read_lines(recognizer.network(), recognizer.alphabet(), recognizer.front_end(), lines, keep);
  return file;
}

void search(benchmark::State& state, const std::shared_ptr<Recognizer>& recognizer, const SearchOptions& options) {
  const std::vector<LineSource> sources = find_lines({std::getenv("DUCTUS_LINES")}, Texts::needed,
                                                     [](const std::string& message) { throw Error(message); });
  const char* path = std::getenv("DUCTUS_EXPORT");
  const bool kept = path != nullptr && detail::file_exists(path);
  const std::vector<detail::NamedTensor> tensors =
      kept ? detail::SafetensorsReader(detail::read_file(path)).tensors()
           : posteriors_of(*recognizer, sources).tensors;
  if (path != nullptr && !kept) detail::write_file(path, detail::encode_safetensors({.tensors = tensors}));

  std::vector<std::vector<int>> found(tensors.size());
  for ([[maybe_unused]] auto iteration : state) {
    for (const detail::NamedTensor& line : tensors) {
      found[std::stoul(line.name)] =
          recognizer->decoding.decoder->search({line.values.data(), line.rows, line.columns}, options)
              .best[0]
              .labels;
    }
  }
  ErrorRates errors;
  for (std::size_t i = 0; i < found.size(); ++i)
    errors.add(sources[i].text, detail::text_of(found[i], recognizer->alphabet()));
  state.counters["wer"] = errors.wer();
  state.SetItemsProcessed(state.iterations() * std::ssize(found));
}

bool register_all() {
  const char* model = std::getenv("DUCTUS_MODEL");
  const char* searches = std::getenv("DUCTUS_SEARCHES");
  if (model == nullptr || std::getenv("DUCTUS_LINES") == nullptr) return false;
  const auto recognizer = std::make_shared<Recognizer>(Recognizer::load(model));
  SearchOptions options = recognizer->decoding.search;
  options.priors.clear();
  std::istringstream settings(
      searches != nullptr ? searches
                          : detail::concat(options.beam, " ", options.width, " ", options.insertion_penalty));
  while (recognizer->decoding.decoder && settings >> options.beam >> options.width >> options.insertion_penalty) {
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library owns it
    benchmark::RegisterBenchmark(detail::concat("decoding/", options.beam, "/", options.width).c_str(), search,
                                 recognizer, options)
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  }
  return true;
}

const bool registered = register_all();

}  // namespace decoding
