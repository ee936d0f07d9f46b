// Writes an ONNX graph, node by node.
#pragma once

#include <ductus/model/onnx/protobuf.hpp>
#include <variant>

namespace ductus::detail::onnx {

using Numbers = std::vector<std::int64_t>;

struct Attribute {
  const char* name;
  std::variant<std::int64_t, std::string, Numbers> value;

  Message<AttributeProto> message() const {
    auto attribute = message_of(AttributeProto::name, name);
    if (const auto* number = std::get_if<std::int64_t>(&value))
      return attribute.add(AttributeProto::i, *number).add(AttributeProto::type, AttributeType::integer);
    if (const auto* text = std::get_if<std::string>(&value))
      return attribute.add(AttributeProto::s, *text).add(AttributeProto::type, AttributeType::string);
    for (const std::int64_t number : std::get<Numbers>(value)) attribute.add(AttributeProto::ints, number);
    return attribute.add(AttributeProto::type, AttributeType::integers);
  }
};

class Graph {
 public:
  /// Returns its name. The values are floats or 64-bit integers.
  template <class T>
  std::string constant(const Numbers& sizes, const std::vector<T>& values) {
    std::string name = concat("constant", ++count_);
    Message<TensorProto> tensor;
    for (const std::int64_t size : sizes) tensor.add(TensorProto::dims, size);
    tensor.add(TensorProto::data_type, std::is_same_v<T, float> ? DataType::float32 : DataType::int64);
    tensor.add(TensorProto::name, name);
    tensor.add(TensorProto::raw_data,
               std::string_view(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)));
    graph_.add(GraphProto::initializer, tensor);
    return name;
  }

  /// Returns the name of its first output, which is made up unless it is given.
  std::string node(const char* operation, const std::vector<std::string>& inputs,
                   const std::vector<Attribute>& attributes = {}, std::string output = "") {
    if (output.empty()) output = concat(operation, ++count_);
    Message<NodeProto> node;
    for (const std::string& input : inputs) node.add(NodeProto::input, input);
    node.add(NodeProto::output, output);
    node.add(NodeProto::name, output);
    node.add(NodeProto::op_type, operation);
    for (const Attribute& attribute : attributes) node.add(NodeProto::attribute, attribute.message());
    graph_.add(GraphProto::node, node);
    return output;
  }

  /// Each size is a number, or the name of one that varies.
  using Sizes = std::vector<std::variant<std::int64_t, std::string>>;
  void input(const std::string& name, const Sizes& sizes) {
    graph_.add(GraphProto::input, value_info(name, sizes));
  }
  void output(const std::string& name, const Sizes& sizes) {
    graph_.add(GraphProto::output, value_info(name, sizes));
  }

  /// The whole file.
  std::string model(std::string_view version,
                    const std::vector<std::pair<std::string, std::string>>& metadata) const {
    Message<ModelProto> model;
    model.add(ModelProto::ir_version, ir_version);
    model.add(ModelProto::producer_name, "ductus");
    model.add(ModelProto::producer_version, version);
    model.add(ModelProto::graph, Message(graph_).add(GraphProto::name, "ductus"));
    model.add(ModelProto::opset_import, message_of(OperatorSetIdProto::version, operator_set));
    for (const auto& [key, value] : metadata)
      model.add(ModelProto::metadata_props,
                message_of(StringStringEntryProto::key, key).add(StringStringEntryProto::value, value));
    return model.bytes();
  }

 private:
  static constexpr int operator_set = 14;
  static constexpr int ir_version = 7;  ///< the one that came with that set

  static Message<ValueInfoProto> value_info(const std::string& name, const Sizes& sizes) {
    Message<TensorShapeProto> shape;
    for (const auto& size : sizes) {
      const auto* number = std::get_if<std::int64_t>(&size);
      shape.add(TensorShapeProto::dim, number != nullptr
                                           ? message_of(DimensionProto::dim_value, *number)
                                           : message_of(DimensionProto::dim_param, std::get<std::string>(size)));
    }
    const auto tensor =
        message_of(TensorTypeProto::elem_type, DataType::float32).add(TensorTypeProto::shape, shape);
    return message_of(ValueInfoProto::name, name)
        .add(ValueInfoProto::type, message_of(TypeProto::tensor_type, tensor));
  }

  Message<GraphProto> graph_;
  Index count_ = 0;
};

}  // namespace ductus::detail::onnx
