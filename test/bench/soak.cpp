// Keeps a daemon busy over a link that is cut again and again, and fails unless what it holds levels off.
#include <array>
#include <cstdio>
#include <regex>

#include <fmt/format.h>

#include "test/support/astrobee.h"
#include "test/support/linked_daemon.h"
#include "test/support/measuring.h"
#include "test/support/proxy.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// Retention that is reached within minutes.
constexpr const char* kBusyRobot = R"(
  quota { store_megabytes: 30 candidates_kept: 10 jobs_kept: 20 recordings_kept: 10 commands_kept: 50 audit_kept: 50 }
  health { period_seconds: 1 packets_kept: 100 events_kept: 50 monitor_cpu_share: 1 }
  monitors { name: "dock" cameras: "navcam" target: "dock" every_seconds: 5 })";

constexpr std::array kNames = {"memory, MB", "descriptors", "threads", "store, MB"};
using Figures = std::array<double, kNames.size()>;

Figures measure(const test::Daemon& daemon) {
  std::error_code ignored;
  double bytes = 0;
  for (const auto& file : fs::directory_iterator(daemon.store()))
    bytes += static_cast<double>(std::max<std::intmax_t>(static_cast<std::intmax_t>(file.file_size(ignored)), 0));
  const auto descriptors = std::distance(fs::directory_iterator(fmt::format("/proc/{}/fd", daemon.process())), {});
  return {test::figure_of(daemon.process(), "VmRSS:") * 1024 / 1e6, static_cast<double>(descriptors),
          test::figure_of(daemon.process(), "Threads:"), bytes / 1e6};
}

void work_a_round(const test::LinkedDaemon& robot, const std::string& proxy) {
  const auto run = [&](const char* key, test::Words words) {
    words.emplace_back("--json");
    const test::Run ran = robot.calibctl(key, words, proxy);
    if (ran.exit != 0 && ran.exit != 3) throw std::runtime_error(words[0] + ": " + ran.err);
    return ran.out;
  };
  const std::string stored = fmt::format(
      "stored:{}",
      test::from_json<v1::Recording>(run("ground", {"capture", "--camera", "navcam", "--camera", "hazcam"})).id());
  const auto result = test::from_json<v1::Calibration>(run("ground", {"solve", "cameras", stored}));
  if (result.accepted()) {
    run("ground", {"activate", std::to_string(result.id())});
    run("ground", {"check"});
    run("ground", {"rollback"});
  }
  const test::Scratch scratch;
  run("science", {"download", stored, "--no-images", "--out", scratch / "recording"});
  run("science", {"history"});
}

bool soak(Clock::duration length) {
  const test::LinkedDaemon robot(
      "", std::regex_replace(test::astrobee_text(true), std::regex("\nquota .*"), "") + kBusyRobot);
  const test::Proxy proxy(robot.address, {.bits_per_second = 2e6, .delay_seconds = 0.01, .cut_seconds = 2});
  std::array<Figures, 4> most{};  // In each quarter.
  const Clock::time_point start = Clock::now();
  int rounds = 0;
  {
    const std::jthread meter([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(100ms)) {
        Figures& quarter = most.at(std::min<std::size_t>(4 * (Clock::now() - start) / length, 3));
        std::ranges::transform(quarter, measure(*robot.daemon), quarter.begin(), std::ranges::max);
      }
    });
    for (; Clock::now() < start + length; ++rounds) work_a_round(robot, proxy.address());
  }
  fmt::print("{} recalibrations, {} runs of the monitor, {} cuts of the link. The most in each quarter:\n", rounds,
             robot.status().monitors(0).runs(), proxy.cuts());
  bool is_level = true;
  for (std::size_t i = 0; i < kNames.size(); ++i) {
    const bool grows = most[3].at(i) > 1.05 * std::max(most[1].at(i), most[2].at(i)) + 1;
    fmt::print("{:>12}{:8.1f}{:8.1f}{:8.1f}{:8.1f}{}\n", kNames.at(i), most[0].at(i), most[1].at(i), most[2].at(i),
               most[3].at(i), grows ? "  STILL GROWS" : "");
    is_level = is_level && !grows;
  }
  return is_level;
}

}  // namespace
}  // namespace calibd

int main(int argc, char** argv) try {
  const int minutes = argc > 1 ? std::stoi(argv[1]) : 20;
  if (minutes < 1 || minutes > 1440) throw std::invalid_argument("give 1 to 1440 minutes");
  return calibd::soak(std::chrono::minutes(minutes)) ? 0 : 1;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "soak: %s\n", failure.what());
  return 1;
}
