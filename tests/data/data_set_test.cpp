#include <ductus/data/detail/data_set.hpp>
#include <ductus/data/detail/source_list.hpp>

#include "support/support.hpp"

TEST_CASE("lines come back from the cache as they went in and the cache leaves no file") {
  const TempFolder folder;
  detail::DataSet data{.spool = std::make_shared<detail::Spool>(folder.path)};
  Random random({3});
  std::vector<NormalLine> lines(60);
  for (NormalLine& line : lines) {
    line.size = {1 + random.below(900), 1 + random.below(50)};
    line.ink.resize(line.size.width * line.size.height);
    const Index inked = random.below(3);  // none, half or all
    for (std::uint8_t& level : line.ink) level = random.below(2) < inked ? random.below(256) : 0;
  }
  ThreadPool pool(4);
  data.lines.resize(lines.size());
  pool.run(data.size(), [&](Index i, Index) { data.lines[i] = detail::StoredLine::of(lines[i], *data.spool); });
  const std::vector<NormalLine> fetched = data.sample(data.size(), pool);
  REQUIRE(fetched.size() == lines.size());
  for (std::size_t i = 0; i < lines.size(); ++i)
    CHECK((fetched[i].size == lines[i].size && fetched[i].ink == lines[i].ink));
  CHECK(std::filesystem::is_empty(folder.path));
}

TEST_CASE("packed ink of any length unpacks to itself and damage is an error") {
  Random random({5});
  for (Index size = 1; size < 40; ++size) {
    std::vector<std::uint8_t> ink(size);
    for (std::uint8_t& level : ink) level = random.chance(0.4F) ? 1 + random.below(255) : 0;
    const std::vector<std::uint8_t> packed = detail::pack_ink(ink);
    std::vector<std::uint8_t> again(size, 9);
    detail::unpack_ink(packed, again);
    CHECK((again == ink));
    check_has(error_of([&] { detail::unpack_ink(std::span(packed).first(packed.size() - 1), again); }), "damaged");
  }
}
