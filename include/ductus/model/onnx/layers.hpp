// One layer as ONNX operators. An image flows as [lines, channels, height, width], and a sequence as
// [frames, lines, channels].
#pragma once

#include <ductus/model/detail/model_file.hpp>
#include <ductus/model/onnx/graph.hpp>

namespace ductus::detail::onnx {

class LayerWriter {
 public:
  /// `x` names the layer's input in the graph, and `form` is that input's.
  LayerWriter(Graph& graph, const ModelFile& model, const Outline& outline, Index layer, Form form, std::string x)
      : graph_(graph),
        model_(model),
        rules_(outline.rules),
        layer_(layer),
        spec_(model.network.nodes()[layer].spec),
        inputs_(outline.blueprint.shape_of(model.network.nodes()[layer].inputs[0]).channels),
        outputs_(outline.blueprint.shape_of(layer + 1).channels),
        image_(form == Form::image),
        x_(std::move(x)) {}

  /// Returns the name of its output. The model's tensors must have been checked.
  std::string write() && {
    add();
    return std::move(x_);
  }

 private:
  void add() {
    const std::string& kind = spec_.kind;
    if (kind == "Relu" || kind == "LeakyRelu" || kind == "Tanh" || kind == "Sigmoid") return apply(kind.c_str());
    if (kind == "Gelu") return gelu();
    if (kind == "BatchNorm") return batch_norm();
    if (kind == "LayerNorm") return with_channels_last([&] { layer_norm(); });
    if (kind == "Dense" || kind == "Classes")
      return with_channels_last([&] { x_ = affine(x_, values("W"), values("b")); });
    if (kind == "DropoutWith") return scale(reading_factor(Site::input | Site::output));
    if (kind == "Conv" || kind == "DepthwiseConv") return convolution();
    if (kind == "Subsample" || kind == "Tile") return tiling();
    if (kind == "MaxPool" || kind == "AveragePool") return pool();
    if (kind == "Upsample") return upsample();
    if (kind == "StackHeight" || kind == "CollapseHeight") return to_sequence(kind == "StackHeight");
    if (kind == "Splice") return splice();
    if (kind == "Attention") return attention();
    if (kind == "Lstm" || kind == "Blstm" || kind == "Gru" || kind == "Bgru") return recurrence();
    refuse();
  }

  [[noreturn]] void refuse() const { fail("its layer ", spec_.text(), " has no form in ONNX"); }

  const std::vector<float>& values(std::string_view name) const {
    return find_tensor(model_.tensors, concat(layer_, ".", name)).values;
  }
  std::string row(const std::vector<float>& all) { return graph_.constant({std::ssize(all)}, all); }
  std::string row(const Numbers& all) { return graph_.constant({std::ssize(all)}, all); }
  std::string scalar(float value) { return graph_.constant({}, std::vector{value}); }

  void apply(const char* operation, std::vector<std::string> more = {},
             const std::vector<Attribute>& attributes = {}) {
    more.insert(more.begin(), x_);
    x_ = graph_.node(operation, more, attributes);
  }
  void transpose(const Numbers& order) { apply("Transpose", {}, {{"perm", order}}); }
  void join_last_axes() { apply("Reshape", {row(Numbers{0, 0, -1})}); }
  void scale(float factor) {
    if (factor != 1) apply("Mul", {scalar(factor)});
  }

  template <class Write>
  void with_channels_last(const Write& write) {
    if (image_) transpose({0, 2, 3, 1});
    write();
    if (image_) transpose({0, 3, 1, 2});
  }

  std::string affine(const std::string& x, const std::vector<float>& w, const std::vector<float>& b) {
    const std::string product =
        graph_.node("MatMul", {x, graph_.constant({std::ssize(w) / std::ssize(b), std::ssize(b)}, w)});
    return graph_.node("Add", {product, row(b)});
  }

  /// What dropout multiplies these sites by in reading.
  float reading_factor(Site sites) const {
    float factor = 1;
    for (DropoutRule rule : rules_) {
      if (!rule.name.starts_with(concat(layer_, "."))) continue;
      if (model_.dropout.isMember(rule.name))
        rule.rate = static_cast<float>(number_field(model_.dropout, rule.name.c_str()));
      const Blend blend = rule.mask(false, 0).kept;
      if (blend.previous != 0) refuse();
      const int count = std::popcount(static_cast<unsigned>(rule.sites) & static_cast<unsigned>(sites));
      factor *= std::pow(blend.value, static_cast<float>(count));
    }
    return factor;
  }

  void gelu() {
    using Kernel = kernels::GeluKernel<float>;
    const std::string x = x_;
    apply("Mul", {x});
    scale(Kernel::cubic);
    apply("Add", {scalar(Kernel::linear)});
    apply("Mul", {x});
    apply("Sigmoid");
    apply("Mul", {x});
  }

  void batch_norm() {
    constexpr float epsilon = kernels::ChooseStatistics<float>::epsilon;
    static_assert(epsilon == 1e-5F, "as ONNX has it by default");
    if (image_)
      return apply("BatchNormalization",
                   {row(values("gamma")), row(values("beta")), row(values("mean")), row(values("variance"))});
    std::vector<float> factors = values("gamma");
    std::vector<float> shifts = values("beta");
    for (Index i = 0; i < inputs_; ++i) {
      factors[i] /= std::sqrt(values("variance")[i] + epsilon);
      shifts[i] -= factors[i] * values("mean")[i];
    }
    apply("Mul", {row(factors)});
    apply("Add", {row(shifts)});
  }

  void layer_norm() {
    const auto mean = [&](const std::string& of) {
      return graph_.node("ReduceMean", {of}, {{"axes", Numbers{-1}}});
    };
    apply("Sub", {mean(x_)});
    const std::string variance = mean(graph_.node("Mul", {x_, x_}));
    apply("Div",
          {graph_.node("Sqrt", {graph_.node("Add", {variance, scalar(kernels::NormaliseRow<float>::epsilon)})})});
    apply("Mul", {row(values("gamma"))});
    apply("Add", {row(values("beta"))});
  }

  void convolution() {
    const ConvSettings settings = SpecReader(spec_).convolution(outputs_);
    if (!image_) {
      transpose({1, 2, 0});
      apply("Unsqueeze", {row(Numbers{2})});
    }
    convolve(settings, values("W"), spec_.kind == "Conv" ? 1 : inputs_);
    if (!image_) to_sequence(true);
  }

  /// `Tile` is a `Subsample` whose weights are the identity.
  void tiling() {
    const Extent window = spec_.extent_of("Window");
    const ConvSettings settings{.features = outputs_, .window = window, .stride = window, .bias = false};
    if (spec_.kind == "Subsample") return convolve(settings, values("W"), 1);
    std::vector<float> identity(outputs_ * outputs_);
    for (Index i = 0; i < outputs_; ++i) identity[i * outputs_ + i] = 1;
    convolve(settings, identity, 1);
  }

  /// `w` is [(x, y, input of the group), features].
  void convolve(const ConvSettings& settings, const std::vector<float>& w, Index groups) {
    const auto [wide, high] = settings.window;
    const Index inputs = inputs_ / groups;
    std::vector<float> turned(w.size());  // [features, inputs, y, x]
    for (Index i = 0; i < std::ssize(w); ++i) {
      const Index x = i % wide;
      const Index y = i / wide % high;
      const Index input = i / (wide * high) % inputs;
      turned[i] = w[((x * high + y) * inputs + input) * outputs_ + i / (wide * high * inputs)];
    }
    std::vector<std::string> parameters{graph_.constant({outputs_, inputs, high, wide}, turned)};
    if (settings.bias) parameters.push_back(row(values("b")));
    // With this much padding after it, any size gives its quotient by the stride, rounded up.
    const auto [left, top] = settings.padding();
    apply("Conv", parameters,
          {{"kernel_shape", Numbers{high, wide}},
           {"strides", Numbers{settings.stride.height, settings.stride.width}},
           {"dilations", Numbers{settings.dilation.height, settings.dilation.width}},
           {"group", groups},
           {"pads", Numbers{top, left, settings.span().height - 1 - top, settings.span().width - 1 - left}}});
  }

  void pool() {
    const auto [wide, high] = spec_.extent_of("Window");
    const Numbers window{high, wide};
    apply(spec_.kind.c_str(), {},
          {{"kernel_shape", window}, {"strides", window}, {"pads", Numbers{0, 0, high - 1, wide - 1}}});
  }

  void upsample() {
    const Extent window = spec_.extent_of("Window");
    const std::vector<float> scales{1, 1, static_cast<float>(window.height), static_cast<float>(window.width)};
    apply("Resize", {"", row(scales)},
          {{"coordinate_transformation_mode", "asymmetric"}, {"nearest_mode", "floor"}});
  }

  void to_sequence(bool stacked) {
    transpose({3, 0, 2, 1});
    if (!stacked) apply("ReduceSum", {row(Numbers{2})});
    join_last_axes();
  }

  void splice() {
    const Index context = spec_.sizes[0];
    apply("Pad", {row(Numbers{context, 0, 0, context, 0, 0})}, {{"mode", "edge"}});
    std::vector<std::string> shifted;
    for (Index k = 0; k <= 2 * context; ++k) {
      const std::int64_t end = k < 2 * context ? k - 2 * context : INT64_MAX;
      shifted.push_back(graph_.node("Slice", {x_, row(Numbers{k}), row(Numbers{end}), row(Numbers{0})}));
    }
    x_ = graph_.node("Concat", shifted, {{"axis", 2}});
  }

  /// [frames, d], with each angle in both halves.
  std::string rotary_angles(Index d) {
    std::vector<float> frequencies(d);
    for (Index i = 0; i < d; ++i)
      frequencies[i] =
          std::exp(-kernels::RotaryTable<float>::log_base * static_cast<float>(2 * i % d) / static_cast<float>(d));
    const std::string frames = graph_.node("Gather", {graph_.node("Shape", {x_}), graph_.constant({}, Numbers{0})});
    const std::string count = graph_.node("Cast", {frames}, {{"to", static_cast<std::int64_t>(DataType::float32)}});
    const std::string places = graph_.node("Range", {scalar(0), count, scalar(1)});
    return graph_.node("Mul", {graph_.node("Unsqueeze", {places, row(Numbers{1})}), row(frequencies)});
  }

  void attention() {
    const Index heads = spec_.sizes[0];
    const Index d = AttentionLayer::head_size(inputs_, heads);
    const std::string angles = rotary_angles(d);
    const std::string cosines = graph_.node("Cos", {angles});
    const std::string sines = graph_.node("Sin", {angles});
    std::vector<float> quarter_turn(d * d);  // (a, b) to (-b, a)
    for (Index i = 0; i < d; ++i) quarter_turn[i * d + (i + d / 2) % d] = i < d / 2 ? 1 : -1;
    const std::string turn = graph_.constant({d, d}, quarter_turn);
    x_ = affine(x_, values("W"), values("b"));
    apply("Reshape", {row(Numbers{0, 0, 3, heads, d})});
    transpose({2, 1, 3, 0, 4});  // [(Q, K, V), lines, heads, frames, d]
    const std::string qkv = x_;
    const auto part = [&](Index which) {
      return graph_.node("Gather", {qkv, graph_.constant({}, Numbers{which})});
    };
    const auto rotated = [&](const std::string& x) {
      const std::string along = graph_.node("Mul", {x, cosines});
      return graph_.node("Add", {along, graph_.node("Mul", {graph_.node("MatMul", {x, turn}), sines})});
    };
    const std::string keys = graph_.node("Transpose", {rotated(part(1))}, {{"perm", Numbers{0, 1, 3, 2}}});
    x_ = rotated(part(0));
    scale(1 / std::sqrt(static_cast<float>(d)));
    apply("MatMul", {keys});
    apply("Softmax", {}, {{"axis", 3}});
    apply("MatMul", {part(2)});
    transpose({2, 0, 1, 3});
    join_last_axes();
    x_ = affine(x_, values("W_out"), values("b_out"));
  }

  /// Appends the transpose of the first `rows` of `from`, whose gates of `n` columns go in the given order.
  static void append_gates(std::vector<float>& to, const float* from, Index rows, Index n, const Numbers& order) {
    for (const Index gate : order) {
      for (Index i = 0; i < n * rows; ++i)
        to.push_back(from[i % rows * std::ssize(order) * n + gate * n + i / rows]);
    }
  }

  void recurrence() {
    const bool gru = spec_.kind == "Gru" || spec_.kind == "Bgru";
    const Numbers gates = gru ? Numbers{1, 0, 2} : Numbers{0, 3, 1, 2};  // ONNX has z, r, n; and i, o, f, g
    const Index n = spec_.sizes[0];
    const Index directions = outputs_ / n;
    const Index width = std::ssize(gates) * n;
    const bool peepholes = spec_.find("Peepholes") != nullptr;
    if (reading_factor(sites_with_state | Site::candidate | Site::input_gate | Site::forget_gate |
                       Site::output_gate) != 1)
      refuse();
    std::vector<float> w;
    std::vector<float> r;
    std::vector<float> b;
    std::vector<float> p;
    for (Index d = 0; d < directions; ++d) {
      append_gates(w, values(concat("W", d)).data(), inputs_, n, gates);
      append_gates(r, values(concat("R", d)).data(), n, n, gates);
      append_gates(b, &values("b")[d * width], 1, n, gates);
      b.resize(b.size() + width);  // ONNX has a second bias, beside R
      if (gru) std::copy_n(&values("q")[d * n], n, b.end() - n);
      if (peepholes) append_gates(p, &values("p")[d * 3 * n], 1, n, {0, 2, 1});
    }
    const float fed_back = reading_factor(Site::recurrent_input | Site::recurrent_weights);
    for (float& weight : r) weight *= fed_back;
    std::vector<std::string> parameters{graph_.constant({directions, width, inputs_}, w),
                                        graph_.constant({directions, width, n}, r),
                                        graph_.constant({directions, 2 * width}, b)};
    if (peepholes) parameters.insert(parameters.end(), {"", "", "", graph_.constant({directions, 3 * n}, p)});
    std::vector<Attribute> attributes{{"hidden_size", n},
                                      {"direction", directions == 1 ? "forward" : "bidirectional"}};
    if (gru) attributes.push_back({"linear_before_reset", 1});
    scale(reading_factor(Site::input));
    apply(gru ? "GRU" : "LSTM", parameters, attributes);
    transpose({0, 2, 1, 3});
    join_last_axes();
    scale(reading_factor(Site::output));
  }

  Graph& graph_;
  const ModelFile& model_;
  const std::vector<DropoutRule>& rules_;
  Index layer_;
  const LayerSpec& spec_;
  Index inputs_;  ///< channels
  Index outputs_;
  bool image_;  ///< whether the input is one
  std::string x_;
};

}  // namespace ductus::detail::onnx
