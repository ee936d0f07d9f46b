#include "support/support.hpp"

TEST_CASE("a batch takes lines while they fit the pixel budget and an oversized line goes alone") {
  const std::vector<Index> pixels{40, 60, 1, 500, 30};
  const auto end = [&](Index first) { return end_of_batch(first, 5, 100, [&](Index i) { return pixels[i]; }); };
  CHECK(end(0) == 2);
  CHECK(end(2) == 3);
  CHECK(end(3) == 4);
  CHECK(end(4) == 5);
}

TEST_CASE("a batch stores an image column by column") {
  Batch batch;
  batch.add_image(xt::xtensor<float, 3>{{{1}, {2}, {3}}, {{4}, {5}, {6}}});
  CHECK(std::ranges::equal(batch.values(0), std::vector<float>{1, 4, 2, 5, 3, 6}));
  check_has(error_of([&] { batch.add_sequence(xt::xtensor<float, 2>{{1, 2}}); }), "2 channels");
}

TEST_CASE("the generator gives the published SplitMix64 sequence") {
  Random random({});
  CHECK(random.next() == 0xE220A8397B1DCDAFU);
  CHECK(random.next() == 0x6E789E6AA1B965F4U);
}

TEST_CASE("the pool runs each task once and passes exceptions on") {
  ThreadPool pool(3);
  std::vector<int> runs(97);
  for (int round = 0; round < 200; ++round) pool.run(97, [&](Index task, Index) { ++runs[task]; });
  CHECK(std::ranges::count(runs, 200) == 97);
  const auto failing = [](Index task, Index) {
    if (task == 5) detail::fail("task five");
  };
  CHECK(error_of([&] { pool.run(9, failing); }) == "task five");
  pool.run(97, [&](Index task, Index) { runs[task] = 0; });
  CHECK(std::ranges::count(runs, 0) == 97);
}

TEST_CASE("a container's quota of CPU time counts as whole CPUs") {
  const TempFolder folder;
  const auto quota = [&] { return detail::cpu_quota(folder.path, folder / "groups"); };
  folder.write("cpu.max", "max 100000\n");
  CHECK(quota() == 0);
  folder.write("cpu.max", "750000 100000\n");
  CHECK(quota() == 8);

  folder.write("groups", "5:memory:/other\n4:cpu,cpuacct:/jobs/7\n");
  folder.write("cpu/jobs/7/cpu.cfs_quota_us", "-1\n");
  folder.write("cpu/jobs/7/cpu.cfs_period_us", "100000\n");
  CHECK(quota() == 8);
  folder.write("cpu/jobs/cpu.cfs_quota_us", "300000\n");
  folder.write("cpu/jobs/cpu.cfs_period_us", "100000\n");
  CHECK(quota() == 3);

  folder.write("groups", "0::/user/job\n");
  folder.write("user/job/cpu.max", "150000 100000\n");
  CHECK(quota() == 2);
}
