#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace calibd::bench {

/// How one program did one piece of work.
struct Side {
  double ms = 0;
  std::string result;    ///< Its accuracy and detections, on one line.
  double megabytes = 0;  ///< By how much the work raised its process's resident memory.
};

/// The processor time of this thread.
double thread_ms();
/// The least of some runs.
double least_ms(int runs, const std::function<void()>& work);

/// Does the work in a child process, and adds the memory that it took there unless it tells that itself. Nothing if
/// the child fails.
std::optional<Side> in_child(const std::function<Side()>& work);
/// Runs a program that prints its side as `line_of` does. Nothing if it is absent or fails.
std::optional<Side> from_program(const std::vector<std::string>& words);
std::string line_of(const Side& side);

/// How often a side does its work in one round. test/peers/mrcal_side.py has the same number.
inline constexpr int kRuns = 3;
using Measure = std::function<std::optional<Side>()>;
/// Measures the sides in turn, round after round, and gives the quickest round of each. A shared machine's speed
/// wanders, and so it does for all alike.
std::vector<std::optional<Side>> in_turn(int rounds, const std::vector<Measure>& sides);

void print_heading();
/// One line of the table, with the second side's time over the first's.
void print_row(const std::string& work, const std::optional<Side>& first, const std::string& second_name,
               const std::optional<Side>& second, const std::string& target);
/// A line with no ratio.
void print_row(const std::string& work, const std::string& result, const std::string& target);
/// Says that it is skipped, if it is not there.
bool is_present(const std::filesystem::path& folder);

}  // namespace calibd::bench
