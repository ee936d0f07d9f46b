// JSON, through JsonCpp, with errors that name the field.
#pragma once

#include <json/reader.h>
#include <json/value.h>
#include <json/writer.h>

#include <ductus/core/shape.hpp>
#include <memory>
#include <span>

namespace ductus::detail {

inline Json::Value parse_json(std::string_view text) {
  Json::CharReaderBuilder builder;
  builder["failIfExtra"] = true;
  builder["rejectDupKeys"] = true;
  builder["stackLimit"] = 160;  // a network may nest 64 deep, with two levels each
  Json::Value value;
  std::string reason;
  try {
    const std::unique_ptr<Json::CharReader> reader(builder.newCharReader());
    if (reader->parse(text.data(), text.data() + text.size(), &value, &reason) && value.isObject()) return value;
  } catch (const Json::Exception&) {
    fail("its JSON is nested too deeply");
  }
  fail("its JSON is damaged");
}

/// On one line. With 17 significant `digits`, numbers read back exactly.
inline std::string to_json(const Json::Value& value, int digits = 17) {
  Json::StreamWriterBuilder builder;
  builder["indentation"] = "";
  builder["emitUTF8"] = true;
  builder["precision"] = digits;
  return Json::writeString(builder, value);
}

[[noreturn]] inline void bad_field(const char* name) { fail("its field '", name, "' is missing or damaged"); }

inline std::string text_field(const Json::Value& object, const char* name) {
  if (!object.isObject() || !object[name].isString()) bad_field(name);
  return object[name].asString();
}

/// The place of a field's text among the `known` ones.
inline Index choice_field(const Json::Value& object, const char* name, std::span<const char* const> known) {
  const std::string found = text_field(object, name);
  for (Index i = 0; i < std::ssize(known); ++i) {
    if (found == known[i]) return i;
  }
  fail("its ", name, " is '", found, "', which this Ductus does not know");
}

inline double number_field(const Json::Value& object, const char* name) {
  if (!object.isObject() || !object[name].isNumeric()) bad_field(name);
  return object[name].asDouble();
}

/// A whole number from 0 up.
inline Index count_field(const Json::Value& object, const char* name) {
  if (!object.isObject() || !object[name].isInt64() || object[name].asInt64() < 0) bad_field(name);
  return object[name].asInt64();
}

}  // namespace ductus::detail
