#include "test/bench/table/side.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <limits>
#include <sstream>

#include <fmt/core.h>
#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include "test/support/measuring.h"

namespace calibd::bench {
namespace {

/// Reads the side that `print` writes to the standard output of a child process.
std::optional<Side> side_printed_by(const std::function<void()>& print) {
  std::array<int, 2> ends{};
  std::fflush(stdout);
  if (::pipe(ends.data()) != 0) return std::nullopt;
  const pid_t child = ::fork();
  if (child == 0) {
    ::dup2(ends[1], STDOUT_FILENO);
    print();
    std::fflush(stdout);
    ::_exit(0);
  }
  ::close(ends[1]);
  std::stringstream text;
  std::array<char, 256> chunk{};
  for (ssize_t count = 0; (count = ::read(ends[0], chunk.data(), chunk.size())) > 0;) text.write(chunk.data(), count);
  ::close(ends[0]);
  int status = -1;
  if (child > 0) ::waitpid(child, &status, 0);

  Side side;
  if (status != 0 || !std::getline(text >> side.ms >> side.megabytes >> std::ws, side.result)) return std::nullopt;
  return side;
}

std::string text_of(const std::optional<Side>& side) {
  if (!side) return "did not run";
  const int digits = side->ms < 1 ? 3 : side->ms < 10 ? 2 : side->ms < 100 ? 1 : 0;
  return fmt::format("{:.{}f} ms, {:.0f} MB; {}", side->ms, digits, side->megabytes, side->result);
}

}  // namespace

double thread_ms() {
  timespec now{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

double least_ms(int runs, const std::function<void()>& work) {
  double least = std::numeric_limits<double>::infinity();
  for (int run = 0; run < runs; ++run) {
    const double start = thread_ms();
    work();
    least = std::min(least, thread_ms() - start);
  }
  return least;
}

std::optional<Side> in_child(const std::function<Side()>& work) {
  return side_printed_by([&] {
    ::malloc_trim(0);                             // Or the work would reuse what the parent has freed.
    std::ofstream("/proc/self/clear_refs") << 5;  // The peak starts again.
    const double before = test::peak_megabytes(::getpid());
    Side side = work();
    if (side.megabytes == 0) side.megabytes = test::peak_megabytes(::getpid()) - before;
    fmt::print("{}", line_of(side));
  });
}

std::optional<Side> from_program(const std::vector<std::string>& words) {
  return side_printed_by([&] {
    std::vector<char*> argv;
    for (const std::string& word : words) argv.push_back(const_cast<char*>(word.c_str()));
    argv.push_back(nullptr);
    ::execv(argv[0], argv.data());
  });
}

std::string line_of(const Side& side) { return fmt::format("{} {} {}\n", side.ms, side.megabytes, side.result); }

std::vector<std::optional<Side>> in_turn(int rounds, const std::vector<Measure>& sides) {
  std::vector<std::optional<Side>> quickest(sides.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < sides.size(); ++i) {
      std::optional<Side>& best = quickest[i];
      if (auto side = sides[i](); side && (!best || side->ms < best->ms)) best = std::move(side);
    }
  }
  return quickest;
}

void print_heading() { fmt::print("| work | calibd | beside | ratio | target |\n|---|---|---|---|---|\n"); }

void print_row(const std::string& work, const std::optional<Side>& first, const std::string& second_name,
               const std::optional<Side>& second, const std::string& target) {
  fmt::print("| {} | {} | {}: {} | {} | {} |\n", work, text_of(first), second_name, text_of(second),
             first && second ? fmt::format("{:.1f}", second->ms / first->ms) : "", target);
}

void print_row(const std::string& work, const std::string& result, const std::string& target) {
  fmt::print("| {} | {} | | | {} |\n", work, result, target);
}

bool is_present(const std::filesystem::path& folder) {
  if (std::filesystem::exists(folder)) return true;
  print_row(folder.filename(), "skipped, since it is absent", "");
  return false;
}

}  // namespace calibd::bench
