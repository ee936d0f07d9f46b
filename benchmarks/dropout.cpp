// What a dropout policy in every recurrent layer adds to the CPU time of a training step, on one thread.
//
// Steps with the policy and with its rate at zero take turns, and `percent` is the median over those pairs. A
// rate of zero runs the same code as a layer with no policy.
#include <benchmark/benchmark.h>

#include <ctime>

#include "../examples/own_policies.hpp"

namespace dropout {

using namespace own;

// clang-format off
template <class P>
using Bluche = Chain<Blstm<200, P>, Dense<200>, Tanh, Blstm<200, P>, Dense<200>, Tanh, Blstm<200, P>, Classes>;

template <class P>
using Pham = Chain<Tile<>, Mdlstm<4, P>, Subsample<6, Window<2, 4>>, Tanh,
                   Mdlstm<20, P>, Subsample<20, Window<2, 4>>, Tanh, Mdlstm<100, P>, Classes, CollapseHeight>;
// clang-format on

constexpr Index classes = 119;

Batch lines_of(Extent size, Index channels, Index count) {
  Random random({1});
  Batch batch(channels);
  for (Index line = 0; line < count; ++line) {
    std::vector<int> labels(45);
    for (int& label : labels) label = 1 + static_cast<int>(random.below(classes - 1));
    batch.add(size, labels, static_cast<std::uint32_t>(line));
    for (float& value : batch.values(line)) value = random.within(1);
  }
  return batch;
}

void compare(benchmark::State& state, detail::Engine<Cpu>& model, const Batch& batch) {
  Optimizer optimizer(model);
  const auto seconds_at = [&](float rate) {
    model.set_dropout("", rate);
    const std::clock_t start = std::clock();
    model.backpropagate(batch, optimizer.steps());
    optimizer.step(1e-5F);
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  };
  for (int warm_up = 0; warm_up < 2; ++warm_up) seconds_at(0.5F);
  std::vector<double> ratios;
  for ([[maybe_unused]] auto iteration : state) {
    const double without = seconds_at(0);
    ratios.push_back(seconds_at(0.5F) / without);
  }
  std::ranges::sort(ratios);
  state.counters["percent"] = 100 * (ratios[ratios.size() / 2] - 1);
}

/// Batches of the size that the networks' recipes make of Copiste's lines.
template <class Net>
void step(benchmark::State& state) {
  const bool image = input_form<Net> == Form::image;
  const Shape input = image ? Shape{0, 1} : Shape{1, 56};
  Model<Net> model({input, classes, 1, std::make_shared<ThreadPool>(1)});
  compare(state, model, image ? lines_of({2000, 120}, 1, 3) : lines_of({500, 1}, 56, 4));
}

template <class... Policies>
bool register_all() {
  const auto add = [](const std::string& name, void (*run)(benchmark::State&)) {
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library owns it
    benchmark::RegisterBenchmark(name.c_str(), run)->Iterations(15)->Unit(benchmark::kMillisecond);
  };
  (add(detail::concat("dropout/blstm/", Policies::name), step<Bluche<Policies>>), ...);
  (add(detail::concat("dropout/mdlstm/", Policies::name), step<Pham<Policies>>), ...);
  return true;
}

const bool registered = register_all<Before, BeforeEach, Inside, After, PerSequence, Candidate, Zoneout>();

}  // namespace dropout
