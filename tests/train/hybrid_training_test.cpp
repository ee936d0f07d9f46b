// Distorted lines and whole lines in the training of networks with HMMs.
#include <ductus/train/criteria/aligned_batcher.hpp>

#include "support/training.hpp"

namespace hybrid_training {

constexpr Index height = 16;
constexpr Index shift = 2;
constexpr Index bar = 12;  // in frames

/// Bars of ink and of paper in turn. A frame's state is the number of its bar.
std::pair<NormalLine, std::vector<int>> barred_line(Index bars) {
  NormalLine line{.size = {bars * bar * shift, height}};
  std::vector<int> states;
  for (int number = 0; number < bars; ++number) {
    states.insert(states.end(), bar, number);
    line.ink.insert(line.ink.end(), bar * shift * height, number % 2 == 1 ? 255 : 0);
  }
  return {line, states};
}

struct Recurrent : Chain<Blstm<16>, Classes> {
  static Recipe recipe() {
    Recipe recipe = TinyDnn::recipe();
    recipe.augment = 0.3F;
    recipe.hmm = {.objective = HmmObjective::cross_entropy,
                  .batch_frames = 256,
                  .halving = {.least_gain = 100},
                  .runs_to_limit = true,
                  .distorts = true};
    return recipe;
  }
};

template <class... Layers>
struct Hybrid : Chain<Dense<8>, Layers..., Classes> {
  static Recipe recipe() { return Recurrent::recipe(); }
};

}  // namespace hybrid_training

TEST_CASE("the frames of a distorted line have the states of what they show") {
  using namespace hybrid_training;
  const FrontEnd front_end{.height = height, .stack = shift};
  const TempFolder folder;
  detail::DataSet data{.spool = std::make_shared<detail::Spool>(folder.path)};
  detail::Alignments alignments;
  for (const Index bars : {21, 9, 30}) {
    auto [line, states] = barred_line(bars);
    data.add(detail::StoredLine::of(line, *data.spool), "");
    alignments.push_back(states);
  }
  ThreadPool pool(2);
  detail::AlignedBatcher batcher(data, front_end, pool, 1, 1);
  const std::vector<Index> lines{2, 0, 1};
  std::set<Index> widths;
  for (Index epoch = 0; epoch < 5; ++epoch) {
    const Batch& batch = batcher.make(lines, alignments, epoch);
    widths.insert(batch.pixels());
    Index wrong = 0;
    for (Index frame = 0; frame < batch.pixels(); ++frame) {
      const float middle = batch.values()[frame * batch.channels() + height + height / 2];
      wrong += (middle > 0.4F) != (batcher.states()[frame] % 2 == 1) ? 1 : 0;
    }
    CHECK(wrong < batch.pixels() / 25);  // the edges of the bars are grey
    CHECK(batcher.states(1).back() == 20);
  }
  CHECK(widths.size() > 3);
}

TEST_CASE_FIXTURE(Training, "a recurrent hybrid learns from whole distorted lines to the end of its run") {
  options.recipe.reset();
  options.epochs = 12;
  train<TinyGmm>(options, heard);
  options.align_with = std::exchange(options.output, folder / "hybrid");
  heard.notes.clear();
  CHECK(train<hybrid_training::Recurrent>(options, heard).best_cer < 5);
  CHECK(heard.notes.find("lowered") == std::string::npos);

  options.recipe = hybrid_training::Recurrent::recipe();
  detail::present(options.recipe->hmm).runs_to_limit = false;
  options.output = folder / "halved";
  train<hybrid_training::Recurrent>(options, heard);
  check_has(heard.notes, "lowered");
}

TEST_CASE_FIXTURE(Training, "a network that drops frames or has a Head is refused as a hybrid") {
  using hybrid_training::Hybrid;
  options.recipe.reset();
  options.epochs = 1;
  train<TinyGmm>(options, heard);
  options.align_with = std::exchange(options.output, folder / "hybrid");
  check_has(error_of([&] { train<Hybrid<MaxPool<Window<2, 1>>, StackHeight>>(options, heard); }),
            "must keep its frames, and this one makes 600 of 1200");
  check_has(error_of([&] { train<Hybrid<Head<Classes>, Tanh>>(options, heard); }),
            "a network with HMMs cannot have one");
}
