// A network's graph as a table, with each layer's shape, weights and work.
#pragma once

#include <ductus/architectures/described.hpp>
#include <ductus/text/detail/columns.hpp>

namespace ductus::detail {

struct LayerRow {
  std::string number;
  std::string layer;
  std::string inputs;
  std::string shape{};
  std::string weights{};
  std::string operations{};
};

/// The sizes of a model's values and parameters, or nothing if this program cannot set its layers up.
class ModelSizes {
 public:
  static std::optional<ModelSizes> of(const ModelFile& model, std::span<const Architecture> known) {
    ModelSizes sizes;
    const Architecture* own = find_architecture(known, model.network.type(), "");
    if (model.network.own_part() == nullptr) {
      sizes.outline_ = outline_of(model.network, model.input(), model.classes());
    } else if (own != nullptr && own->backend == Cpu::name && !own->description.empty()) {
      sizes.network_ = own->make_network({model.input(), model.classes(), 1, std::make_shared<ThreadPool>(1)});
    } else {
      return {};
    }
    return sizes;
  }

  const Blueprint& blueprint() const { return network_ ? network_->blueprint() : outline_.blueprint; }
  const ParameterTable& parameters() const { return network_ ? network_->parameters() : outline_.parameters; }

 private:
  Outline outline_;
  std::unique_ptr<Network> network_;
};

inline LayerRow structure_row(const Description& network, Index index) {
  const Node& node = network.nodes()[index];
  LayerRow row{concat(index), node.spec.text(), ""};
  for (const Index value : node.inputs)
    row.inputs += concat(row.inputs.empty() ? "" : ",", value == 0 ? "input" : concat(value - 1));
  if (node.in_head) row.layer += " (training)";
  return row;
}

/// As WIDTH x HEIGHT x CHANNELS, with the width as a share of the input's.
inline std::string shape_text(Shape shape, double narrowing, Form form) {
  const std::string width =
      narrowing > 1 ? concat("W/", narrowing) : concat(narrowing < 1 ? concat(1 / narrowing) : "", "W");
  if (form == Form::sequence) return concat(width, " x ", shape.channels);
  return concat(width, " x ", shape.height == 0 ? "H" : concat(shape.height), " x ", shape.channels);
}

/// The height at which the work is counted for lines of any height.
inline constexpr Index height_for_counting = 128;

/// The rows with a header and a total. An operation is a multiplication or an addition with a weight matrix, in
/// reading, and they are counted for one frame or column of the output.
inline std::vector<LayerRow> layer_rows(const ModelFile& model, const ModelSizes& sizes) {
  const Blueprint& blueprint = sizes.blueprint();
  const Description& network = blueprint.description();
  const std::vector<Form> forms = network.forms();
  const Extent line{Index{1024} * 27 * 25, model.input().height > 0 ? model.input().height : height_for_counting};
  const auto frames = static_cast<double>(blueprint.extent_of(network.output(), line).width);
  std::vector<LayerRow> rows{{"", "layer", "from", "gives", "weights", "operations a frame"},
                             {"", "input", "", shape_text(model.input(), 1, forms[0])}};
  Index all_weights = 0;
  Index all_operations = 0;
  for (Index i = 0; i < network.size(); ++i) {
    Index weights = 0;
    Index multiplied = 0;
    for (const ParameterInfo& info : sizes.parameters().entries()) {
      if (info.layer != i) continue;
      weights += info.size();
      if (info.role == Role::weight || info.role == Role::readout) multiplied += info.size();
    }
    const Extent extent = blueprint.extent_of(i + 1, line);
    const auto width = static_cast<double>(extent.width);
    const double pixels = network.nodes()[i].in_head ? 0 : width * static_cast<double>(extent.height) / frames;
    const Index operations = std::lround(2 * static_cast<double>(multiplied) * pixels);
    LayerRow& row = rows.emplace_back(structure_row(network, i));
    row.shape = shape_text(blueprint.shape_of(i + 1), static_cast<double>(line.width) / width, forms[i + 1]);
    if (weights > 0) row.weights = concat(weights);
    if (operations > 0) row.operations = concat(operations);
    all_weights += weights;
    all_operations += operations;
  }
  rows.push_back({"", "all", "", "", concat(all_weights), concat(all_operations)});
  if (model.input().height == 0) rows.back().layer = concat("all, for H = ", height_for_counting);
  return rows;
}

/// The table's lines, with its columns aligned. Without a model's own layers, it has only the graph.
inline std::vector<std::string> layer_table(const ModelFile& model, std::span<const Architecture> known) {
  std::vector<LayerRow> rows{{"", "layer", "from"}};
  if (const std::optional<ModelSizes> sizes = ModelSizes::of(model, known)) {
    rows = layer_rows(model, *sizes);
  } else {
    for (Index i = 0; i < model.network.size(); ++i) rows.push_back(structure_row(model.network, i));
  }
  std::vector<std::vector<std::string>> cells;
  cells.reserve(rows.size());
  for (const LayerRow& row : rows)
    cells.push_back({row.number, row.layer, row.inputs, row.shape, row.weights, row.operations});
  return aligned_rows(cells, "rlllrr");
}

}  // namespace ductus::detail
