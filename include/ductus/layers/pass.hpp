// What a layer is given: a `Setup` when the network is built, and a `Pass` each time that it runs.
#pragma once

#include <array>
#include <ductus/backend/backend.hpp>
#include <ductus/core/parameters.hpp>
#include <ductus/core/ranks.hpp>
#include <ductus/dropout/policy.hpp>
#include <ductus/kernels/basic.hpp>
#include <ductus/kernels/epilogue.hpp>

namespace ductus {

/// A layer's handle on one of its dropout rules. The default handle drops nothing.
struct DropoutHandle {
  Index index = -1;
};

/// Takes a layer's parameters and dropout rules. Their names get the layer's place in the chain as a prefix.
class Setup {
 public:
  /// For the layer of that number. The engine makes one for each.
  Setup(Index layer, Index classes, ParameterTable& parameters, std::vector<DropoutRule>& rules)
      : layer_(layer), classes_(classes), parameters_(&parameters), rules_(&rules) {}

  /// The size of the network's output, the CTC blank included.
  Index classes() const { return classes_; }

  /// Declares a parameter, whose `name` is part of the model file. A second one of a name is stored as NAME.2.
  Parameter add(std::string_view name, Index rows, Index columns, Role role, Initializer initializer) {
    constexpr Index most_values = Index{1} << 31U;
    if (rows < 0 || columns < 0 || (columns > 0 && rows > most_values / columns))
      detail::fail("the parameter '", name, "' of layer ", layer_, " cannot be ", rows, " by ", columns);
    std::string unique = detail::concat(layer_, ".", name);
    for (Index number = 2; parameters_->has(unique); ++number)
      unique = detail::concat(layer_, ".", name, ".", number);
    return parameters_->add({std::move(unique), rows, columns, role, std::move(initializer), 0, layer_});
  }

  DropoutHandle add(DropoutRule rule) {
    rule.name = detail::concat(layer_, ".", rule.name);
    rules_->push_back(std::move(rule));
    return {std::ssize(*rules_) - 1};
  }

 private:
  Index layer_;
  Index classes_;
  ParameterTable* parameters_;
  std::vector<DropoutRule>* rules_;
};

namespace detail {

/// The part that a stock layer can take in a fused step; see net/detail/fusion.hpp.
enum class Fusion : std::uint8_t { none, convolution, pooling, normalisation, sum, rectifier, stacking };

/// What the layers that are fused into a step leave to its first layer.
template <class T>
struct Fused {
  bool any = false;
  Layout layout{};  ///< of the first layer's own output
  kernels::Epilogue<T> epilogue{};
};

/// What the passes of all layers of one network share.
template <class T>
struct PassContext {
  const ParameterTable* parameters = nullptr;
  const std::vector<DropoutRule>* rules = nullptr;
  T* values = nullptr;
  T* gradients = nullptr;
  Arena kept;     ///< until the step ends
  Arena scratch;  ///< until the layer returns
  bool training = false;
  std::uint64_t seed = 0;
  Index step = 0;
  float progress = -1;  ///< for dropout schedules
  Ranks* ranks = nullptr;
  std::vector<T> on_host{};
  std::vector<float> shared{};

  /// Replaces values in the back end's memory by `scale` times their sums over several ranks.
  template <class B>
  void add_up(B& backend, T* data, Index count, float scale) {
    if (ranks->size() == 1) return;
    if constexpr (std::derived_from<B, HostMemory> && std::same_as<T, float>) {
      ranks->add_up(std::span(data, count));
      for (Index i = 0; scale != 1 && i < count; ++i) data[i] *= scale;
    } else {
      on_host.resize(count);
      backend.download(data, std::span(on_host));
      shared.assign(on_host.begin(), on_host.end());
      ranks->add_up(shared);
      for (Index i = 0; i < count; ++i) on_host[i] = scale * shared[i];
      backend.upload(std::span<const T>(on_host), data);
    }
  }
};

}  // namespace detail

/// One layer's view of one batch. All matrices lie in the back end's memory, so only kernels may touch them.
template <Backend B>
class Pass {
 public:
  using T = typename B::Scalar;

  /// The engine makes one for each layer.
  Pass(B& owner, detail::PassContext<T>& context) : backend(owner), context_(&context) {}

  B& backend;
  Tensor<const T> x;
  Tensor<T> y;             ///< `forward` fills it
  Tensor<const T> dy;      ///< in `backward` only
  Tensor<T> dx;            ///< `backward` fills it
  bool dx_wanted = false;  ///< if not, `backward` may save that work
  bool frozen = false;  ///< whether training leaves this layer as it is, so that it must not change its statistics
  detail::Fused<T> fused;  ///< for the library's own layers

  /// Whether a backward pass may follow, and dropout is on.
  bool training() const { return context_->training; }

  /// A parameter's values. For the default handle these have no data, which products take as "no bias".
  Weights<T> weights(Parameter parameter) const { return view<Weights<T>>(context_->values, parameter); }
  /// `backward` adds to it.
  Matrix<T> gradient(Parameter parameter) const { return view<Matrix<T>>(context_->gradients, parameter); }
  /// A parameter of `Role::statistic`, which `forward` may change.
  Matrix<T> statistic(Parameter parameter) const { return view<Matrix<T>>(context_->values, parameter); }

  /// Memory, not initialised, that lasts until the layer returns.
  Matrix<T> scratch(Index rows, Index columns) const {
    return {context_->scratch.template take<T>(rows * columns), rows, columns};
  }
  /// The same for another type, such as a table of rows.
  template <class Value>
  Matrix<Value> scratch_of(Index rows, Index columns) const {
    return {context_->scratch.template take<Value>(rows * columns), rows, columns};
  }

  /// As `scratch`, but filled with zeros.
  Matrix<T> zeros(Index rows, Index columns) const {
    const Matrix<T> matrix = scratch(rows, columns);
    backend.for_each(matrix.size(), kernels::Clear<T>{matrix.data});
    return matrix;
  }

  /// Memory that `forward` fills and `backward` finds again as `kept(slot)`. The slots are 0 to 7.
  Matrix<T> keep(Index slot, Index rows, Index columns) {
    detail::Arena& arena = training() ? context_->kept : context_->scratch;
    return kept_.at(slot) = {arena.take<T>(rows * columns), rows, columns};
  }
  /// What `forward` has put in `keep(slot)`.
  Matrix<T> kept(Index slot) const { return kept_.at(slot); }

  /// The mask of a dropout rule at one of its sites. It is the same in `forward` and `backward`.
  kernels::Mask mask(DropoutHandle handle, Site site) const {
    if (handle.index < 0) return {};
    // The sites above the eighth go to the high bits, since released checkpoints go on with the same masks.
    const auto bits = static_cast<Index>(site);
    const Index place = 256 * handle.index + bits % 256 + (bits / 256 << 32U);
    Random random = detail::stream(context_->seed, detail::Stream::masks, context_->step, place);
    return (*context_->rules)[handle.index].mask(training(), static_cast<std::uint32_t>(random.next()),
                                                 context_->progress);
  }

  /// Adds the sum of the rows of `terms` to the gradient of `bias`, if there is one.
  void add_bias_gradient(Parameter bias, Matrix<const T> terms) const {
    if (bias) backend.sum_rows(terms.rows, terms.columns, kernels::ColumnSum<T>{terms}, gradient(bias).data);
  }

  /// For statistics of a batch that several ranks share. `sums` is contiguous, and over `count` things of this
  /// rank. It is changed so that, divided by `count`, it gives the mean over the things of all ranks.
  void share_means(Matrix<T> sums, Index count) const {
    const float own = static_cast<float>(count) / static_cast<float>(context_->ranks->all_reduce(count));
    context_->add_up(backend, sums.data, sums.size(), own);
  }

 private:
  template <class View>
  View view(T* flat, Parameter parameter) const {
    if (!parameter) return {};
    const ParameterInfo& info = (*context_->parameters)[parameter];
    return {flat + info.offset, info.rows, info.columns};
  }

  detail::PassContext<T>* context_;
  std::array<Matrix<T>, 8> kept_;
};

}  // namespace ductus
