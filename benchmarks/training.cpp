// Whole training steps of stock networks on real lines: distortion, frames, both passes, CTC and the optimiser.
//
// DUCTUS_LINES names the list to draw the lines from. If DUCTUS_EXPORT names a file, the lines' frames and labels
// and a description of the network are written there, for a peer to train on.
#include "peak.hpp"
#include "real_lines.hpp"

namespace training {

using namespace ductus;

void export_lines(const Path& path, const detail::DataSet& data, const Alphabet& alphabet, const std::string& type,
                  const Network& network, const FrontEnd& front_end) {
  detail::TensorFile file;
  file.metadata["network"] = type;
  file.metadata["classes"] = detail::concat(alphabet.classes());
  for (const DropoutRule& rule : network.dropout())
    file.metadata["dropout/" + rule.name] = detail::concat(rule.rate);
  detail::FetchedLine fetched;
  for (Index i = 0; i < data.size(); ++i) {
    const xt::xtensor<float, 2> x = frames_of(data.fetch(i, fetched), front_end);
    const std::vector<int> labels = alphabet.encode(decode_utf8(data.texts[i]));
    file.tensors.push_back({detail::concat("x/", i),
                            static_cast<Index>(x.shape(0)),
                            static_cast<Index>(x.shape(1)),
                            {x.begin(), x.end()}});
    file.tensors.push_back({detail::concat("labels/", i), 1, std::ssize(labels), {labels.begin(), labels.end()}});
  }
  detail::write_file(path, detail::encode_safetensors(file), detail::Durability::process_crash);
}

void steps(benchmark::State& state, const Architecture& net, Index lines, Precision precision, peak::Pool pool) {
  Alphabet alphabet;
  for (const LineSource& source : real_lines::sources()) alphabet.add(decode_utf8(source.text));
  Recipe recipe = net.recipe;
  const auto network = net.make_network({recipe.front_end.input(), alphabet.classes(), 1, pool, precision});
  detail::apply_recipe(recipe, 1, *network);
  const auto optimizer = net.make_optimizer(*network, recipe.optimizer);
  const detail::DataSet data = real_lines::sample(lines, *network, recipe.front_end);
  if (const char* path = std::getenv("DUCTUS_EXPORT"))
    export_lines(path, data, alphabet, net.type, *network, recipe.front_end);

  detail::Batcher batcher(data, alphabet, *network, recipe.front_end, 1);
  const auto train_on = [&](Index count) {
    Index pixels = 0;
    for (Index first = 0; first < count; first += batcher.taken()) {
      const Batch& batch = batcher.make(0, first, recipe.batch_pixels, recipe.augment);
      network->backpropagate(batch, optimizer->steps());
      optimizer->step(recipe.schedule.at(optimizer->steps(), 0));
      pixels += batch.pixels();
    }
    return pixels;
  };
  train_on(data.size());  // the buffers take their final places
  Index frames = 0;
  for ([[maybe_unused]] auto iteration : state) frames = train_on(data.size());
  state.SetItemsProcessed(state.iterations() * data.size());
  if (!recipe.front_end.window) return;
  // Just the layers' products count, and the lowest layer's input needs no gradient.
  peak::report(state, 3 * peak::forward_flop(*network, frames) - peak::forward_flop(*network, frames, "0.W"),
               precision, *pool);
}

bool add(const Architecture& net, Index lines) {
  const auto body = [=](benchmark::State& state, Precision precision, peak::Pool pool) {
    steps(state, net, lines, precision, pool);
  };
  return peak::add("training/" + net.name, {Precision::fp32, Precision::bf16, Precision::int16},
                   real_lines::guarded(body), 1);
}

const std::array added{add(Architecture::of<DefaultNet>(), 192), add(Architecture::of<LargeNet>("large"), 96),
                       add(Architecture::of<Bluche2015<>>("bluche2015"), 96),
                       add(Architecture::of<Liu2015>("liu2015"), 96)};

}  // namespace training
