// Writes an ONNX graph. The few messages that this takes need neither Protocol Buffers' library nor its compiler.
// The numbers of the fields are those of onnx.proto.
#pragma once

#include <ductus/core/shape.hpp>
#include <span>
#include <variant>
#include <vector>

namespace ductus::detail::onnx {

struct Message {
  std::string bytes;

  Message& add(int field, std::int64_t number) { return varint(std::int64_t{field} * 8).varint(number); }
  Message& add(int field, std::string_view text) {
    varint(field * 8 + 2).varint(std::ssize(text)).bytes += text;
    return *this;
  }
  Message& add(int field, const Message& message) { return add(field, message.bytes); }

 private:
  Message& varint(std::int64_t number) {
    auto bits = static_cast<std::uint64_t>(number);
    for (; bits >= 128; bits >>= 7U) bytes += static_cast<char>(bits | 128U);
    bytes += static_cast<char>(bits);
    return *this;
  }
};

using Numbers = std::vector<std::int64_t>;

struct Attribute {
  const char* name;
  std::variant<std::int64_t, std::string, Numbers> value;

  Message message() const {
    Message own;
    own.add(1, name);
    if (const auto* number = std::get_if<std::int64_t>(&value)) return own.add(3, *number).add(20, 2);
    if (const auto* text = std::get_if<std::string>(&value)) return own.add(4, *text).add(20, 3);
    for (const std::int64_t number : std::get<Numbers>(value)) own.add(8, number);
    return own.add(20, 7);
  }
};

class Graph {
 public:
  /// Returns its name. The values are floats or 64-bit integers.
  template <class T>
  std::string constant(const Numbers& sizes, const std::vector<T>& values) {
    std::string name = concat("constant", ++count_);
    Message tensor;
    for (const std::int64_t size : sizes) tensor.add(1, size);
    tensor.add(2, std::is_same_v<T, float> ? float_type : 7).add(8, name);
    graph_.add(5, tensor.add(9, std::string_view(reinterpret_cast<const char*>(values.data()),
                                                 values.size() * sizeof(T))));
    return name;
  }

  /// Returns the name of its first output, which is made up unless it is given.
  std::string node(const char* operation, const std::vector<std::string>& inputs,
                   const std::vector<Attribute>& attributes = {}, std::string output = "") {
    if (output.empty()) output = concat(operation, ++count_);
    Message node;
    for (const std::string& input : inputs) node.add(1, input);
    node.add(2, output).add(3, output).add(4, operation);
    for (const Attribute& attribute : attributes) node.add(5, attribute.message());
    graph_.add(1, node);
    return output;
  }

  /// Each size is a number, or the name of one that varies.
  using Sizes = std::vector<std::variant<std::int64_t, std::string>>;
  void input(const std::string& name, const Sizes& sizes) { graph_.add(11, description(name, sizes)); }
  void output(const std::string& name, const Sizes& sizes) { graph_.add(12, description(name, sizes)); }

  /// The whole file, for operator set 14.
  std::string model(std::string_view version,
                    const std::vector<std::pair<std::string, std::string>>& metadata) const {
    Message model;
    model.add(1, 7)
        .add(2, "ductus")
        .add(3, version)
        .add(7, Message(graph_).add(2, "ductus"))
        .add(8, Message().add(2, 14));
    for (const auto& [key, value] : metadata) model.add(14, Message().add(1, key).add(2, value));
    return model.bytes;
  }

 private:
  static constexpr int float_type = 1;

  static Message description(const std::string& name, const Sizes& sizes) {
    Message shape;
    for (const auto& size : sizes)
      shape.add(1,
                std::visit([&](const auto& own) { return Message().add(size.index() == 0 ? 1 : 2, own); }, size));
    return Message().add(1, name).add(2, Message().add(1, Message().add(1, float_type).add(2, shape)));
  }

  Message graph_;
  Index count_ = 0;
};

}  // namespace ductus::detail::onnx
