// The stages of reading: files, front ends, a network, and the best path. decoding.cpp has the searches.
//
// DUCTUS_LINES names the lines, and DUCTUS_MODEL the model for the network and the best path.
#include "peak.hpp"
#include "real_lines.hpp"

namespace reading {

using namespace ductus;

template <class Body>
void for_each_line(benchmark::State& state, std::size_t count, const Body& body) {
  for ([[maybe_unused]] auto iteration : state) {
    for (std::size_t i = 0; i < count; ++i) benchmark::DoNotOptimize(body(i));
  }
  state.SetItemsProcessed(state.iterations() * static_cast<Index>(count));
}

void files(benchmark::State& state) {
  const std::vector<LineSource> sources = real_lines::sources();
  for_each_line(state, sources.size(), [&](std::size_t i) { return load_image(sources[i].image); });
}

/// From an image in memory to a network's input, on one thread.
void front_end(benchmark::State& state, FrontEnd settings) {
  std::vector<Image> images;
  std::vector<NormalLine> lines;
  for (const LineSource& source : real_lines::sources()) {
    if (images.size() < 64)
      lines.push_back(normalize_line(images.emplace_back(load_image(source.image)), settings));
  }
  ThreadPool pool(1);
  if (settings.window && !settings.window->fitted()) fit_window(settings, lines, pool);
  std::vector<detail::Framer> framers(1, detail::Framer(settings));
  Batch batch(settings.input().channels);
  for_each_line(state, images.size(), [&](std::size_t i) {
    batch.clear();
    detail::add_lines(batch, std::array{normalize_line(images[i], settings)}, settings, framers, pool);
    return batch.pixels();
  });
}

std::vector<NormalLine> normal_lines(const FrontEnd& settings) {
  std::vector<NormalLine> lines;
  std::ranges::transform(real_lines::sources(), std::back_inserter(lines), [&](const LineSource& source) {
    return normalize_line(load_image(source.image), settings);
  });
  return lines;
}

/// The batches are those that `Recognizer::read` would make, and are made in advance, as the peer's are.
void network(benchmark::State& state, Precision precision, peak::Pool pool) {
  auto recognizer = Recognizer::load(real_lines::variable("DUCTUS_MODEL"),
                                     {.threads = static_cast<int>(pool->size()), .precision = precision});
  const FrontEnd& settings = recognizer.front_end();
  const std::vector<NormalLine> lines = normal_lines(settings);
  const detail::ReadingPlan plan(recognizer.network(), settings, lines);
  std::vector framers(pool->size(), detail::Framer(settings));
  std::vector batches(plan.batches.size(), Batch(settings.input().channels));
  for (std::size_t i = 0; i < batches.size(); ++i) {
    for (const Index line : plan.batches[i])
      detail::add_lines(batches[i], {&lines[line], 1}, settings, framers, *pool);
  }
  const auto read = [&] {
    plan.run([&](std::size_t i, Index reader) { plan.readers[reader]->predict(batches[i]); });
  };
  read();
  for ([[maybe_unused]] auto iteration : state) read();
  state.SetItemsProcessed(state.iterations() * std::ssize(lines));
}

void best_paths(benchmark::State& state) {
  auto recognizer = Recognizer::load(real_lines::variable("DUCTUS_MODEL"));
  const std::vector<NormalLine> lines = normal_lines(recognizer.front_end());
  std::vector<xt::xtensor<float, 2>> log_p(lines.size());
  detail::predict_lines(recognizer.network(), recognizer.front_end(), lines,
                        [&](Index i, Matrix<const float> own) { log_p[i] = detail::to_array(own); });
  for_each_line(state, log_p.size(), [&](std::size_t i) { return best_path(log_p[i]); });
}

bool add_all() {
  const auto add = [](const std::string& name, auto body, const auto&... arguments) {
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library owns it
    benchmark::RegisterBenchmark(name.c_str(), real_lines::guarded(body), arguments...)
        ->Unit(benchmark::kMillisecond);
  };
  add("reading/files", files);
  for (const Architecture& net : stock_architectures<Cpu>())
    add("front_end/" + net.name, front_end, net.recipe.front_end);
  add("reading/best_path", best_paths);
  return peak::add("reading/network", {Precision::fp32, Precision::bf16, Precision::int8},
                   real_lines::guarded(network));
}

const bool added = add_all();

}  // namespace reading
