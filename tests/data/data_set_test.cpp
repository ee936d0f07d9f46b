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
