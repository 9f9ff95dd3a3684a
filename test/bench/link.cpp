// The link at its worst: slow and cut, crowded, and held to a rate.
#include <future>
#include <map>
#include <random>

#include <fmt/format.h>

#include "test/support/astrobee.h"
#include "test/support/linked_daemon.h"
#include "test/support/measuring.h"
#include "test/support/proxy.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using test::command;

void require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

void recalibrate_from_afar(unsigned seed) {
  const test::LinkedDaemon robot("downlink_bits_per_second: 9000", test::astrobee_text(true));
  const test::Proxy proxy(robot.address,
                          {.bits_per_second = 9600, .delay_seconds = 1.5, .cut_seconds = 20, .seed = seed});
  const double milliseconds = test::milliseconds(1, [&] {
    for (const test::Words& words : {test::Words{"capture", "--camera", "navcam", "--camera", "hazcam"},
                                     {"solve", "cameras", "stored:1"},
                                     {"compare", "2", "active"},
                                     {"activate", "2"},
                                     {"status"}}) {
      const test::Run run = robot.calibctl("ground", words, proxy.address());
      require(run.exit == 0, run.err);
    }
  });
  const v1::Status status = robot.status();
  require(status.active_calibration() == 2 && robot.ask("list_audit {}").audit().entries_size() == 3,
          "the three commands were not done once each");
  fmt::print(
      "The demo at 9.6 kbit/s and 1.5 s each way, seed {}: {:.0f} s, {} cuts, {:.0f} bytes down; each command once\n",
      seed, milliseconds / 1e3, proxy.cuts(), status.bytes_sent());
}

/// In milliseconds, sorted. Each client asks at random moments, so many times a second; at 0, without a pause.
std::vector<double> status_times(const test::LinkedDaemon& robot, int clients, double rate, Clock::duration length) {
  std::vector<std::future<std::vector<double>>> askers;
  askers.reserve(clients);
  for (int seed = 0; seed < clients; ++seed) {
    askers.push_back(std::async(std::launch::async, [&, seed, end = Clock::now() + length] {
      ctl::Client client = robot.connect("ground");
      const v1::Command status = command("get_status {}");
      require(static_cast<bool>(client.ask(status)), "a client was turned away");
      std::mt19937 random(seed);
      std::vector<double> times;
      while (Clock::now() < end) {
        if (rate > 0) std::this_thread::sleep_for(1s * std::exponential_distribution(rate)(random));
        times.push_back(test::milliseconds(1, [&] { require(static_cast<bool>(client.ask(status)), "no status"); }));
      }
      return times;
    }));
  }
  std::vector<double> all;
  for (auto& asker : askers) std::ranges::copy(asker.get(), std::back_inserter(all));
  std::ranges::sort(all);
  return all;
}

double percentile(const std::vector<double>& sorted, std::size_t percent) {
  return sorted[sorted.size() * percent / 100];
}

void crowd() {
  const test::LinkedDaemon robot("", test::astrobee_text());
  ctl::Client local = robot.daemon->connect();
  for (const v1::Command& step : test::upload_script(1, 3000)) require(static_cast<bool>(local.ask(step)), "no upload");
  const std::vector<double> idle = status_times(robot, 1, 100, 15s);
  fmt::print("Status, idle: median {:.2f} ms, 99th percentile {:.2f} ms\n", percentile(idle, 50), percentile(idle, 99));

  const auto until_queued = [](const v1::Answer& /*accepted*/) { return false; };
  for (int job = 0; job < 60; ++job)
    std::ignore = robot.daemon->connect().ask(command("solve { recording: 1 cameras {} }"), until_queued);
  for (const double rate : {1.0, 10.0, 0.0}) {
    const std::vector<double> busy = status_times(robot, 64, rate, 15s);
    require(robot.status().has_running_job(), "the jobs were over too soon");
    fmt::print(
        "Status, 64 clients {} and a job: {} answers, median {:.2f} ms, 99th percentile {:.2f} ms, which is {:.1f} "
        "times the idle median\n",
        rate > 0 ? fmt::format("at {} Hz", rate) : "without a pause", busy.size(), percentile(busy, 50),
        percentile(busy, 99), percentile(busy, 99) / percentile(idle, 50));
  }
  double longest = 0;
  for (int job = 0; job < 10; ++job) {
    std::this_thread::sleep_for(job * 150ms);
    const std::uint32_t id = robot.status().running_job().id();
    longest = std::max(longest, test::milliseconds(1, [&] {
                         robot.ask(fmt::format("cancel_job {{ job: {} }}", id));
                         while (!robot.status().has_running_job()) std::this_thread::sleep_for(1ms);
                       }));
  }
  fmt::print("From cancelling a job of 3000 views to the start of the next: at most {:.0f} ms, of 10\n", longest);
}

void hold_the_rate() {
  const test::LinkedDaemon robot("downlink_bits_per_second: 9600");
  ctl::Client local = robot.daemon->connect();
  for (const v1::Command& step : test::upload_script(1, 3, 1)) require(static_cast<bool>(local.ask(step)), "no upload");
  const double before = robot.status().bytes_sent();
  auto download = std::async(std::launch::async, [&] {
    return test::milliseconds(1, [&] {
      std::ignore = robot.connect("ground").ask(
          command("fetch_recording { recording: 1 pixels { camera: 'cam0' time_ns: -1 } }"));
    });
  });
  const std::vector<double> times = status_times(robot, 1, 1, 12s);
  const double milliseconds = download.get();
  fmt::print("Held to 9600 bit/s, with a frame coming down: {:.0f} bit/s; status in {:.0f} ms at most\n",
             8e3 * (robot.status().bytes_sent() - before) / milliseconds, times.back());
}

}  // namespace
}  // namespace calibd

int main(int argc, char** argv) try {
  const std::string only = argc > 1 ? argv[1] : "";
  if (only.empty() || only == "crowd") calibd::crowd();
  if (only.empty() || only == "rate") calibd::hold_the_rate();
  for (unsigned seed = 1; seed <= 3 && (only.empty() || only == "slow"); ++seed) calibd::recalibrate_from_afar(seed);
  return 0;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
