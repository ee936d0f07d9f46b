// A model's network as ONNX, from the names of its layers and its tensors. docs/library.md has the interface.
#pragma once

#include <ductus/core/version.hpp>
#include <ductus/layers/batch_norm.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/model/onnx/graph.hpp>
#include <ductus/net/chain.hpp>
#include <ductus/sys/detail/text_file.hpp>

namespace ductus::detail::onnx {

/// An image flows as [lines, channels, height, width], and a sequence as [frames, lines, channels].
class Exporter {
 public:
  explicit Exporter(const ModelFile& model)
      : model_(model), shape_(model.front_end.input()), image_(model.front_end.shift() == 0) {}

  /// The whole file. It can be called once.
  std::string run() {
    if (image_) {
      graph_.input(x_,
                   {"lines", 1, shape_.height > 0 ? Graph::Sizes::value_type(shape_.height) : "height", "width"});
    } else {
      graph_.input(x_, {"frames", "lines", shape_.channels});
    }
    for (const std::string& name : layers_in(model_.network)) {
      add(name);
      ++layer_;
    }
    if (image_ || shape_.channels != model_.classes()) fail("its network does not end in its classes");
    graph_.output(graph_.node("LogSoftmax", {x_}, {{"axis", 2}}, "log_p"), {"frames", "lines", shape_.channels});
    return graph_.model(version, {{"network", model_.network},
                                  {"alphabet", encode_utf8(model_.alphabet.characters())},
                                  {"direction", name_of(model_.front_end.direction)},
                                  {"front_end", to_json(front_end_json(model_.front_end), 9)}});
  }

 private:
  void add(const std::string& name) {
    Numbers sizes;
    std::vector<std::string> words;
    for (const std::string_view word : fields_of(name, "<>,")) {
      std::int64_t size = 0;
      std::from_chars(word.data(), word.data() + word.size(), size);
      if (size > 0 && size < 1'000'000) sizes.push_back(size);
      if (size == 0) words.emplace_back(word);
    }
    const std::string kind = words.empty() ? "" : words[0];
    if (kind == "Relu" || kind == "LeakyRelu" || kind == "Tanh" || kind == "Sigmoid") return apply(kind.c_str());
    if (kind == "BatchNorm") return normalise();
    if (kind == "DropoutWith" && reads_plainly(words)) return;
    if (image_) {
      if (kind == "Conv" && sizes.size() == 5) return convolve(sizes, words.back() != "NoBias");
      if (kind == "MaxPool" && sizes.size() == 2) return pool(sizes[0], sizes[1]);
      if (kind == "StackHeight" || kind == "CollapseHeight") return to_sequence(kind == "StackHeight");
    } else {
      if (kind == "Classes") return connect(model_.classes());
      if (kind == "Dense" && sizes.size() == 1) return connect(sizes[0]);
      if ((kind == "Lstm" || kind == "Blstm") && sizes.size() == 1 && reads_plainly(words))
        return recur(kind == "Lstm" ? 1 : 2, sizes[0], std::ranges::count(words, "Peepholes") > 0);
    }
    fail("its layer ", name, " has no form in ONNX");
  }

  /// Whether its options are only those that ONNX has, or that do nothing in reading.
  static bool reads_plainly(const std::vector<std::string>& words) {
    return std::all_of(words.begin() + 1, words.end(), [](const std::string& word) {
      return word == "Peepholes" || word == "Before" || word == "BeforeEach" || word == "Inside" || word == "After";
    });
  }

  const std::vector<float>& tensor(std::string_view name, Index rows, Index columns) const {
    const NamedTensor& found = find_tensor(model_.tensors, concat(layer_, ".", name));
    if (found.rows != rows || found.columns != columns)
      fail("its tensor '", found.name, "' does not fit its network");
    return found.values;
  }

  void apply(const char* operation, std::vector<std::string> more = {},
             const std::vector<Attribute>& attributes = {}) {
    more.insert(more.begin(), x_);
    x_ = graph_.node(operation, more, attributes);
  }
  void join_last_axes() { apply("Reshape", {graph_.constant({3}, Numbers{0, 0, -1})}); }

  void convolve(const Numbers& sizes, bool bias) {
    const Index features = sizes[0];
    const Index wide = sizes[1];
    const Index high = sizes[2];
    const Index inputs = shape_.channels;
    const std::vector<float>& w = tensor("W", wide * high * inputs, features);
    std::vector<float> turned(w.size());
    for (Index i = 0; i < std::ssize(w); ++i) {
      const Index x = i % wide, y = i / wide % high, input = i / (wide * high) % inputs;
      turned[i] = w[((x * high + y) * inputs + input) * features + i / (wide * high * inputs)];
    }
    std::vector<std::string> parameters{graph_.constant({features, inputs, high, wide}, turned)};
    if (bias) parameters.push_back(graph_.constant({features}, tensor("b", 1, features)));
    // With this much padding after it, any size gives its quotient by the stride, rounded up.
    const Index left = std::max<Index>(0, wide - sizes[3]) / 2, top = std::max<Index>(0, high - sizes[4]) / 2;
    apply("Conv", parameters,
          {{"kernel_shape", Numbers{high, wide}},
           {"strides", Numbers{sizes[4], sizes[3]}},
           {"pads", Numbers{top, left, high - 1 - top, wide - 1 - left}}});
    shape_ = {ceil_div(shape_.height, sizes[4]), features};
  }

  void pool(Index wide, Index high) {
    const Numbers window{high, wide};
    apply("MaxPool", {},
          {{"kernel_shape", window}, {"strides", window}, {"pads", Numbers{0, 0, high - 1, wide - 1}}});
    shape_.height = ceil_div(shape_.height, high);
  }

  void normalise() {
    const Index n = shape_.channels;
    const auto own = [&](const char* name) { return graph_.constant({n}, tensor(name, 1, n)); };
    static_assert(kernels::ChooseStatistics<float>::epsilon == 1e-5F, "as ONNX has it by default");
    if (image_) return apply("BatchNormalization", {own("gamma"), own("beta"), own("mean"), own("variance")});
    std::vector<float> scale = tensor("gamma", 1, n), shift = tensor("beta", 1, n);
    for (Index i = 0; i < n; ++i) {
      scale[i] /= std::sqrt(tensor("variance", 1, n)[i] + 1e-5F);
      shift[i] -= scale[i] * tensor("mean", 1, n)[i];
    }
    apply("Mul", {graph_.constant({n}, scale)});
    apply("Add", {graph_.constant({n}, shift)});
  }

  void to_sequence(bool stacked) {
    apply("Transpose", {}, {{"perm", Numbers{3, 0, 2, 1}}});
    if (!stacked) apply("ReduceSum", {graph_.constant({1}, Numbers{2})});
    join_last_axes();
    shape_ = {1, stacked ? shape_.height * shape_.channels : shape_.channels};
    image_ = false;
  }

  void connect(Index outputs) {
    apply("MatMul", {graph_.constant({shape_.channels, outputs}, tensor("W", shape_.channels, outputs))});
    apply("Add", {graph_.constant({outputs}, tensor("b", 1, outputs))});
    shape_.channels = outputs;
  }

  /// Appends the transpose of the first `rows` of `from`, whose gates of `n` columns go in the given order.
  static void append_gates(std::vector<float>& to, const float* from, Index rows, Index n, const Numbers& order) {
    for (const Index gate : order) {
      for (Index i = 0; i < n * rows; ++i)
        to.push_back(from[i % rows * std::ssize(order) * n + gate * n + i / rows]);
    }
  }

  void recur(Index directions, Index n, bool peepholes) {
    const Numbers gates{0, 3, 1, 2};  // ONNX has i, o, f, g
    const Index inputs = shape_.channels;
    std::vector<float> w;
    std::vector<float> r;
    std::vector<float> b;
    std::vector<float> p;
    for (Index d = 0; d < directions; ++d) {
      append_gates(w, tensor(concat("W", d), inputs, 4 * n).data(), inputs, n, gates);
      append_gates(r, tensor(concat("R", d), n, 4 * n).data(), n, n, gates);
      append_gates(b, &tensor("b", directions, 4 * n)[d * 4 * n], 1, n, gates);
      b.resize(b.size() + 4 * n);  // it has a second bias
      if (peepholes) append_gates(p, &tensor("p", directions, 3 * n)[d * 3 * n], 1, n, {0, 2, 1});
    }
    std::vector<std::string> parameters{graph_.constant({directions, 4 * n, inputs}, w),
                                        graph_.constant({directions, 4 * n, n}, r),
                                        graph_.constant({directions, 8 * n}, b)};
    if (peepholes) parameters.insert(parameters.end(), {"", "", "", graph_.constant({directions, 3 * n}, p)});
    apply("LSTM", parameters, {{"hidden_size", n}, {"direction", directions == 1 ? "forward" : "bidirectional"}});
    apply("Transpose", {}, {{"perm", Numbers{0, 2, 1, 3}}});
    join_last_axes();
    shape_.channels = directions * n;
  }

  const ModelFile& model_;
  Shape shape_;
  bool image_;
  Graph graph_;
  std::string x_ = "input";
  Index layer_ = 0;
};

inline std::string export_network(const ModelFile& model) { return Exporter(model).run(); }

}  // namespace ductus::detail::onnx
