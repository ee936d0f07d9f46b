// Online ink in InkML (W3C Recommendation, 2011).
#pragma once

#include <charconv>
#include <ductus/image/ink.hpp>
#include <ductus/sys/detail/file.hpp>
#include <ductus/sys/detail/xml.hpp>

namespace ductus::detail {

/// Where X and Y stand among a point's values, and the length of one unit of each.
struct TraceFormat {
  std::array<std::size_t, 2> place{0, 1};
  std::array<double, 2> unit{1, 1};
};

/// A trace's text: points between commas, whose values need no space between them where a sign parts them.
/// A prefix says whether a channel's values are from then on plain (!), differences (') or second differences (").
class TraceText {
 public:
  explicit TraceText(std::string_view text) : rest_(text) {}

  InkStroke points(const TraceFormat& format) {
    InkStroke stroke;
    while (skip_spaces()) {
      std::size_t count = 0;
      for (; skip_spaces() && rest_[0] != ','; ++count) {
        if (count == channels_.size()) channels_.emplace_back();
        read_value(channels_[count]);
      }
      if (count <= std::max(format.place[0], format.place[1])) fail("point ", stroke.size() + 1, " lacks X or Y");
      stroke.push_back(
          {channels_[format.place[0]].value * format.unit[0], channels_[format.place[1]].value * format.unit[1]});
      if (!rest_.empty()) rest_.remove_prefix(1);
    }
    return stroke;
  }

 private:
  struct Channel {
    char mode = '!';
    double value = 0;
    double velocity = 0;
    double acceleration = 0;
  };

  /// False at the end.
  bool skip_spaces() {
    rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n")));
    return !rest_.empty();
  }

  bool take(std::string_view any_of) {
    const bool found = !rest_.empty() && any_of.find(rest_[0]) != std::string_view::npos;
    if (found) rest_.remove_prefix(1);
    return found;
  }

  void read_value(Channel& channel) {
    if (const char prefix = rest_[0]; take("!'\"")) channel.mode = prefix;
    skip_spaces();
    double& given =
        channel.mode == '!' ? channel.value : (channel.mode == '"' ? channel.acceleration : channel.velocity);
    const Channel before = channel;
    // * repeats what was given last; ? is unknown, and T and F belong to other channels than X and Y.
    if (!take("*?TF")) given = number();
    if (channel.mode == '"') channel.velocity += channel.acceleration;
    channel.value += channel.mode == '!' ? 0 : channel.velocity;
    channel.velocity = channel.value - before.value;
    channel.acceleration = channel.velocity - before.velocity;
  }

  double number() {
    const double sign = take("-") ? -1 : 1;
    skip_spaces();
    take("+");
    const bool hexadecimal = take("#");
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value,
                                              hexadecimal ? std::chars_format::hex : std::chars_format::general);
    if (error != std::errc())
      fail("'", rest_.substr(0, std::min<std::size_t>(12, rest_.find(','))), "' is not a number");
    rest_.remove_prefix(end - rest_.data());
    return sign * value;
  }

  std::string_view rest_;
  std::vector<Channel> channels_;
};

class InkmlReader {
 public:
  explicit InkmlReader(pugi::xml_node ink) : ink_(ink) {}

  /// One line, unless the file marks its groups as lines, as Microsoft Office does.
  std::vector<InkLine> read() {
    read_group(ink_, {}, true, 0);
    // Traces may all stand among the definitions, for views to refer to.
    if (traces_ == 0) read_group(child_named(ink_, "definitions"), {}, true, 0);
    return std::move(lines_);
  }

  /// The transcription of the whole file, or null.
  static pugi::xml_node truth(pugi::xml_node ink) {
    return ink.find_child([](pugi::xml_node node) {
      const std::string_view type = node.attribute("type").value();
      return local_name(node) == "annotation" && (type == "truth" || type == "transcription");
    });
  }

 private:
  static constexpr int most_depth = 64;

  void read_group(pugi::xml_node group, TraceFormat format, bool top, int depth) {
    if (depth > most_depth) fail("its groups are nested too deeply");
    if (!top && is_line(group)) lines_.emplace_back();
    for (const pugi::xml_node node : group.children()) {
      const std::string_view name = local_name(node);
      if (name == "traceFormat" || name == "context") format = format_in(node, format, 0);
      if (name != "trace" && name != "traceGroup") continue;
      const TraceFormat own = format_in(referred(node, "contextRef"), format, 0);
      if (name == "traceGroup") {
        read_group(node, own, false, depth + 1);
      } else {
        read_trace(node, own);
      }
    }
  }

  void read_trace(pugi::xml_node trace, const TraceFormat& format) {
    ++traces_;
    if (trace.attribute("type").value() == std::string_view("penUp")) return;
    lines_.back().push_back(
        naming(concat("trace ", traces_), [&] { return TraceText(trace.text().get()).points(format); }));
  }

  static bool is_line(pugi::xml_node group) {
    return !child_named(group, "annotationXML")
                .find_node([](pugi::xml_node node) {
                  return local_name(node) == "context" &&
                         node.attribute("type").value() == std::string_view("line");
                })
                .empty();
  }

  pugi::xml_node referred(pugi::xml_node from, const char* attribute) const {
    std::string_view id = from.attribute(attribute).value();
    if (id.starts_with('#')) id.remove_prefix(1);
    if (id.empty() || id.starts_with("Default")) return {};
    const pugi::xml_node found = ink_.find_node([&](pugi::xml_node node) {
      return node.attribute("xml:id").value() == id || node.attribute("id").value() == id;
    });
    if (!found) fail("its ", attribute, " '", id, "' refers to nothing in the file");
    return found;
  }

  /// `format`, as a context, an ink source or a trace format changes it.
  TraceFormat format_in(pugi::xml_node node, TraceFormat format, int depth) const {
    if (!node) return format;
    if (depth > most_depth) fail("its contexts refer to each other in a circle");
    if (local_name(node) == "traceFormat") return channels_of(node);
    for (const pugi::xml_node part :
         {referred(node, "contextRef"), referred(node, "inkSourceRef"), child_named(node, "inkSource"),
          referred(node, "traceFormatRef"), child_named(node, "traceFormat")}) {
      format = format_in(part, format, depth + 1);
    }
    for (const pugi::xml_node property : child_named(node, "channelProperties").children()) {
      const std::string_view channel = property.attribute("channel").value();
      const double resolution = property.attribute("value").as_double();
      if (property.attribute("name").value() != std::string_view("resolution") || resolution <= 0) continue;
      if (channel == "X" || channel == "Y") format.unit[channel == "X" ? 0 : 1] /= resolution;
    }
    return format;
  }

  static TraceFormat channels_of(pugi::xml_node trace_format) {
    TraceFormat format{.unit = {0, 0}};
    std::size_t place = 0;
    for (const pugi::xml_node channel : trace_format.children()) {
      if (local_name(channel) != "channel") continue;
      if (const std::string_view name = channel.attribute("name").value(); name == "X" || name == "Y") {
        format.place[name == "X" ? 0 : 1] = place;
        format.unit[name == "X" ? 0 : 1] =
            channel.attribute("orientation").value() == std::string_view("-ve") ? -1 : 1;
      }
      ++place;
    }
    if (format.unit[0] == 0 || format.unit[1] == 0) fail("its trace format lacks the channel X or Y");
    return format;
  }

  pugi::xml_node ink_;
  std::vector<InkLine> lines_{1};
  Index traces_ = 0;
};

}  // namespace ductus::detail
