// Whole training steps of the default network on real lines: distortion, both passes, CTC and the optimiser.
//
// DUCTUS_LINES names the list to draw the lines from. If DUCTUS_EXPORT names a file, the normalised lines, their
// labels and the network's type are written there, for a peer to train on.
#include <benchmark/benchmark.h>

#include <ductus/ductus.hpp>

namespace training {

using namespace ductus;

constexpr Index line_count = 192;

void export_lines(const Path& path, const detail::DataSet& data, const Alphabet& alphabet) {
  detail::TensorFile file;
  file.metadata["network"] = type_name<DefaultNet>();
  file.metadata["classes"] = detail::concat(alphabet.classes());
  for (Index i = 0; i < data.size(); ++i) {
    const NormalLine& line = data.lines[i];
    const std::vector<int> labels = alphabet.encode(decode_utf8(data.texts[i]));
    file.tensors.push_back(
        {detail::concat("ink/", i), line.size.width, line.size.height, {line.ink.begin(), line.ink.end()}});
    file.tensors.push_back({detail::concat("labels/", i), 1, std::ssize(labels), {labels.begin(), labels.end()}});
  }
  detail::write_file(path, detail::encode_safetensors(file));
}

void steps(benchmark::State& state) {
  const char* list = std::getenv("DUCTUS_LINES");
  if (list == nullptr) return state.SkipWithError("set DUCTUS_LINES to a list of lines");
  const Complaint complain = [](const std::string& message) { throw Error(message); };
  const std::vector<LineSource> sources = find_lines({list}, Texts::needed, complain);
  Alphabet alphabet;
  for (const LineSource& source : sources) alphabet.add(decode_utf8(source.text));

  const Recipe recipe = DefaultNet::recipe();
  const auto pool = std::make_shared<ThreadPool>(static_cast<int>(state.range(0)));
  Model<DefaultNet> model({recipe.front_end.input(), alphabet.classes(), 1, pool});
  for (const DropoutRate& dropout : recipe.dropout) model.set_dropout(dropout.name, dropout.rate);
  Optimizer optimizer(model, recipe.optimizer);
  const detail::DataSet data = detail::DataLoader{model, recipe.front_end, 1, complain, complain}.load(
      sources, true, [](Index loaded) { return loaded >= line_count; });
  if (const char* path = std::getenv("DUCTUS_EXPORT")) export_lines(path, data, alphabet);

  detail::Batcher batcher(data, alphabet, model, recipe.front_end, 1);
  const auto train_on = [&](Index count) {
    for (Index first = 0; first < count;) {
      const Batch& batch = batcher.make(0, first, recipe.batch_pixels, recipe.augment);
      model.backpropagate(batch, optimizer.steps());
      optimizer.step(recipe.schedule.at(optimizer.steps(), 0));
      first += batch.size();
    }
  };
  train_on(std::min<Index>(data.size(), 24));
  for ([[maybe_unused]] auto iteration : state) train_on(data.size());
  state.SetItemsProcessed(state.iterations() * data.size());
}

BENCHMARK(steps)
    ->Name("training/ductus")
    ->Arg(1)
    ->Arg(2)
    ->UseRealTime()
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace training
