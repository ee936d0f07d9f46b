// Many `LineSource`s in little memory.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/data/line_source.hpp>
#include <ductus/sys/detail/spool.hpp>
#include <ductus/sys/detail/wire.hpp>
#include <numeric>

namespace ductus::detail {

/// The texts stay at hand, and the names and paths go to a spool.
class SourceList {
 public:
  explicit SourceList(std::shared_ptr<Spool> place = nullptr) : spool(std::move(place)) {}
  SourceList(const std::vector<LineSource>& sources) : spool(std::make_shared<Spool>()) {
    for (const LineSource& source : sources) add(source);
  }

  Index size() const { return std::ssize(texts); }
  Index input(Index line) const { return rows_[line].input; }

  void add(const LineSource& source) {
    Sender names;
    names(source.id, source.image.string(), source.origin, source.image_page, source.place);
    rows_.push_back({spool->add(names.bytes), source.page, source.input});
    texts.push_back(source.text);
  }

  LineSource operator[](Index line) const {
    LineSource source{.text = texts[line], .page = rows_[line].page, .input = rows_[line].input};
    std::string names;
    std::string image;
    spool->read(rows_[line].names, names);
    Receiver{names}(source.id, image, source.origin, source.image_page, source.place);
    source.image = image;
    return source;
  }

  /// The lines [first, end) that share an image with `line`.
  std::pair<Index, Index> group_around(Index line) const { return detail::group_around(rows_, line); }

  std::shared_ptr<Spool> spool;
  std::vector<std::string> texts;

 private:
  struct Row {
    Spool::Record names;
    std::shared_ptr<const PageSource> page;
    Index input;
  };
  std::vector<Row> rows_;
};

/// `count` of the lines, in their order. The choice does not depend on a run's seed, and grows with the count.
inline SourceList some_of(const SourceList& all, Index count) {
  std::vector<Index> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  Random({1}).shuffle(std::span(order));
  order.resize(count);
  std::ranges::sort(order);
  SourceList some(all.spool);
  for (const Index line : order) some.add(all[line]);
  return some;
}

}  // namespace ductus::detail
