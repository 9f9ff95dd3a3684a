// calibd beside its peers, on the same input and one thread each. It reports; it never passes or fails.
#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include <fmt/core.h>
#include <opencv2/core/utility.hpp>

#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"

int main(int argc, char** argv) {
  using namespace calibd::bench;
  struct Row {
    std::string_view name;
    void (*print)();
  };
  constexpr std::array<Row, 10> kRows = {{{"solve", compare_solves},
                                          {"iteration", compare_iterations},
                                          {"command", compare_commands},
                                          {"boards", compare_boards},
                                          {"markers", compare_markers},
                                          {"empty", compare_empty_frames},
                                          {"sizes", compare_sizes},
                                          {"memory", measure_memory},
                                          {"capture", measure_capture},
                                          {"euroc", measure_euroc}}};
  const std::vector<std::string_view> wanted(argv + 1, argv + argc);
  for (const std::string_view name : wanted) {
    if (std::ranges::count(kRows, name, &Row::name) > 0) continue;
    fmt::print(stderr, "calibd_bench: there is no row \"{}\". Name none for all, or some of:", name);
    for (const Row& row : kRows) fmt::print(stderr, " {}", row.name);
    fmt::print(stderr, "\n");
    return 2;
  }
  cv::setNumThreads(0);
  print_heading();
  for (const Row& row : kRows) {
    if (wanted.empty() || std::ranges::count(wanted, row.name) > 0) row.print();
  }
}
