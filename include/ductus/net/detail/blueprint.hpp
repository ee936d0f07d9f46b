// `Blueprint`: a description with its layers set up, and so with the size of every value. It knows no back end.
#pragma once

#include <ductus/layers/pass.hpp>
#include <ductus/net/detail/description.hpp>

namespace ductus::detail {

/// What a layer is apart from its passes.
struct SizedLayer {
  virtual ~SizedLayer() = default;
  virtual Shape setup(Shape input, Setup& setup) = 0;
  virtual Extent extent(Extent input) const = 0;
  virtual bool takes_rounding() const = 0;
  virtual Fusion fusion() const { return Fusion::none; }
};

class Blueprint {
 public:
  using Layers = std::vector<std::unique_ptr<SizedLayer>>;

  Blueprint() = default;

  /// `layers` are those of the description's nodes that are no joins or heads, in their order.
  [[gnu::noinline]] Blueprint(Description description, Layers layers) : description_(std::move(description)) {
    auto next = layers.begin();
    for (const Node& node : description_.nodes())
      layers_.push_back(node.role == NodeRole::layer ? std::move(*next++) : nullptr);
  }

  /// Has each layer declare its parameters and rules. It throws an `Error` for sizes that do not fit.
  [[gnu::noinline]] void set_up(Shape input, Index classes, ParameterTable& parameters,
                                std::vector<DropoutRule>& rules) {
    description_.forms();
    if (description_.output() == 0) fail("the network has no layers");
    shapes_ = {input};
    std::vector<Extent> extents{{probe, input.height == 1 ? 1 : probe}};
    for (Index i = 0; i < description_.size(); ++i) {
      Setup setup(i, classes, parameters, rules);
      try {
        set_up_node(i, setup, extents);
      } catch (const Error& error) {
        throw SpecError(description_.nodes()[i].spec.place, error.what());
      }
    }
  }

  /// What a whole model's sizes must meet, beyond those of its layers.
  [[gnu::noinline]] void check_as_model(Index classes) const {
    if (description_.forms()[0] == Form::sequence && shapes_[0].height != 1)
      fail("the network reads sequences, so its input's height must be 1, not ", shapes_[0].height);
    const auto check_classes = [&](Index value) {
      if (shapes_[value].channels == classes) return;
      throw SpecError(description_.nodes()[value - 1].spec.place,
                      concat("the layers after Classes turn its ", classes, " classes into ",
                             shapes_[value].channels, " values"));
    };
    if (description_.has_classes()) check_classes(description_.output());
    for (const Index head : description_.heads()) {
      const Node& node = description_.nodes()[head];
      if (node.spec.loss.value_or(LossSpec()).target == LossTarget::text) check_classes(node.inputs[0]);
    }
  }

  const Description& description() const { return description_; }
  /// Null for a join or a head.
  const SizedLayer* layer(Index node) const { return layers_[node].get(); }
  Shape shape_of(Index value) const { return shapes_[value]; }

  /// The size of a line in a node's output, from `extent_of(value)` for its inputs.
  template <class ExtentOf>
  Extent extent_after(Index node, const ExtentOf& extent_of) const {
    const std::vector<Index>& inputs = description_.nodes()[node].inputs;
    Extent least = extent_of(inputs[0]);
    if (layers_[node]) return layers_[node]->extent(least);
    for (const Index value : inputs)
      least = {std::min(least.width, extent_of(value).width), std::min(least.height, extent_of(value).height)};
    return least;
  }

  /// The size of a line in one value. Any thread may ask, and a warm one allocates nothing.
  [[gnu::noinline]] Extent extent_of(Index wanted, Extent input) const {
    thread_local std::vector<Extent> extents;
    extents.assign(1, input);
    for (Index node = 0; node < wanted; ++node)
      extents.push_back(extent_after(node, [&](Index value) { return extents[value]; }));
    return extents.back();
  }

 private:
  // Within these, no size that a text or a file may name can overflow.
  static constexpr Index most_growth = 4096;
  static constexpr Index most_channels = Index{1} << 24U;

  /// Each usual stride divides this size, so that no rounding hides a difference in scale.
  static constexpr Index probe = Index{1024} * 27 * 25 * 7;

  /// `extents` has the size of a line of `probe` pixels in each value so far.
  void set_up_node(Index index, Setup& setup, std::vector<Extent>& extents) {
    const Node& node = description_.nodes()[index];
    const Shape shape =
        layers_[index] ? layers_[index]->setup(shapes_[node.inputs[0]], setup) : joined_shape(index, extents);
    const Extent extent = extent_after(index, [&](Index value) { return extents[value]; });
    const bool too_large = std::max(shape.channels, shape.height) > most_channels ||
                           std::max(extent.width, extent.height) > most_growth * probe;
    if (too_large) fail("layer ", index, ", ", node.spec.text(), ", gives far too many values");
    shapes_.push_back(shape);
    extents.push_back(extent);
  }

  Shape joined_shape(Index index, const std::vector<Extent>& extents) const {
    const Node& node = description_.nodes()[index];
    const bool concatenates = node.spec.kind == "Concat";
    const Extent first = extents[node.inputs[0]];
    Shape joined = shapes_[node.inputs[0]];
    for (const Index value : std::span(node.inputs).subspan(1)) {
      const auto differ = [](Index a, Index b) { return 1000 * std::abs(a - b) > a; };
      if (differ(first.width, extents[value].width) || differ(first.height, extents[value].height))
        fail("the branches that layer ", index,
             " joins scale a line differently: their strides and pooling must agree");
      if (!concatenates && shapes_[value].channels != joined.channels) {
        fail("the ", node.spec.kind, " at layer ", index,
             " needs the same channels from all its branches, but gets ", joined.channels, " and ",
             shapes_[value].channels);
      }
      joined.height = std::min(joined.height, shapes_[value].height);
      if (concatenates) joined.channels += shapes_[value].channels;
    }
    return joined;
  }

  Description description_;
  Layers layers_;              ///< by node
  std::vector<Shape> shapes_;  ///< by value
};

}  // namespace ductus::detail
