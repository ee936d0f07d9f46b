// The wire format of Protocol Buffers, and the numbers that onnx.proto gives the fields which we write.
//
// Two kinds of field are all that ONNX needs. A library for them, even protozero, would be one more package that
// every program on ductus.hpp must have installed.
#pragma once

#include <ductus/core/shape.hpp>
#include <string>
#include <vector>

namespace ductus::detail::onnx {

// clang-format off
enum class ModelProto : std::uint8_t { ir_version = 1, producer_name = 2, producer_version = 3, graph = 7, opset_import = 8,
                                       metadata_props = 14 };
enum class OperatorSetIdProto : std::uint8_t { version = 2 };
enum class StringStringEntryProto : std::uint8_t { key = 1, value = 2 };
enum class GraphProto : std::uint8_t { node = 1, name = 2, initializer = 5, input = 11, output = 12 };
enum class NodeProto : std::uint8_t { input = 1, output = 2, name = 3, op_type = 4, attribute = 5 };
enum class AttributeProto : std::uint8_t { name = 1, i = 3, s = 4, ints = 8, type = 20 };
enum class TensorProto : std::uint8_t { dims = 1, data_type = 2, name = 8, raw_data = 9 };
enum class ValueInfoProto : std::uint8_t { name = 1, type = 2 };
enum class TypeProto : std::uint8_t { tensor_type = 1 };
enum class TensorTypeProto : std::uint8_t { elem_type = 1, shape = 2 };
enum class TensorShapeProto : std::uint8_t { dim = 1 };
enum class DimensionProto : std::uint8_t { dim_value = 1, dim_param = 2 };
// clang-format on

enum class AttributeType : std::uint8_t { integer = 2, string = 3, integers = 7 };
enum class DataType : std::uint8_t { float32 = 1, int64 = 7 };

/// A message whose fields are those of the enumeration `Field`.
template <class Field>
class Message {
 public:
  template <class Number>
    requires std::is_integral_v<Number> || std::is_enum_v<Number>
  Message& add(Field field, Number number) {
    add_key(field, WireType::varint);
    add_varint(static_cast<std::uint64_t>(number));
    return *this;
  }

  Message& add(Field field, std::string_view text) {
    add_key(field, WireType::length_delimited);
    add_varint(text.size());
    bytes_ += text;
    return *this;
  }

  template <class Inner>
  Message& add(Field field, const Message<Inner>& message) {
    return add(field, message.bytes());
  }

  const std::string& bytes() const { return bytes_; }

 private:
  enum class WireType : std::uint8_t { varint = 0, length_delimited = 2 };

  void add_key(Field field, WireType type) {
    add_varint(static_cast<std::uint64_t>(field) << 3U | static_cast<std::uint64_t>(type));
  }

  /// Seven bits a byte, from the lowest. The eighth says that more follow.
  void add_varint(std::uint64_t bits) {
    for (; bits >= 128; bits >>= 7U) bytes_ += static_cast<char>(bits | 128U);
    bytes_ += static_cast<char>(bits);
  }

  std::string bytes_;
};

/// A message of one field.
template <class Field, class Value>
Message<Field> message_of(Field field, const Value& value) {
  return Message<Field>().add(field, value);
}

}  // namespace ductus::detail::onnx
