// What a real daemon takes: idle, and in a job.
#include <cmath>
#include <ctime>
#include <thread>

#include <fmt/core.h>

#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"
#include "test/support/astrobee.h"
#include "test/support/measuring.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/support/simulation.h"

namespace calibd::bench {
namespace {

using test::peak_megabytes;

/// Of all its threads.
double processor_seconds(pid_t process) {
  clockid_t clock{};
  timespec now{};
  if (::clock_getcpuclockid(process, &clock) != 0 || ::clock_gettime(clock, &now) != 0) return NAN;
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void measure_idle() {
  constexpr std::chrono::duration<double> kWait(10);
  const test::Daemon daemon;
  daemon.calibctl({"status"});
  const double before = processor_seconds(daemon.process());
  std::this_thread::sleep_for(kWait);
  const double share = (processor_seconds(daemon.process()) - before) / kWait.count();
  print_row("the daemon, idle",
            fmt::format("{:.0f} MB; {:.3f} % of a core", peak_megabytes(daemon.process()), 100 * share), "30 MB");
}

void measure_job(const char* model, const char* shape) {
  const test::Simulation simulation{.target = test::board(10, 10), .views = 500, .noise_px = 0.3};
  const test::Scratch scratch;
  const test::Daemon daemon({"--threads", "1"});
  const std::string recording = scratch.write_recording("r", simulation.target, simulation.record(1));
  const auto result = test::from_json<v1::Calibration>(
      daemon.calibctl({"solve", "cameras", recording, "--json", "--model", model, "--target-shape", shape}).out);
  print_row(
      fmt::format("500 views, model `{}`, shape `{}`", model, shape),
      fmt::format("{:.0f} MB; solved in {:.2f} s", peak_megabytes(daemon.process()), result.timing().solve_seconds()),
      "64 MB");
}

/// The code that has run stays resident, though the system may drop it. The heap is told apart for that reason.
void measure_rest() {
  const test::Scratch scratch;
  const test::Daemon daemon({"--config", scratch.write("config", test::astrobee_text(true))});
  daemon.calibctl({"capture", "--camera", "navcam", "--camera", "hazcam"});
  const bool is_solved = daemon.calibctl({"solve", "cameras", "stored:1"}).exit == 0;
  std::this_thread::sleep_for(std::chrono::seconds(3));
  const auto megabytes = [&](const char* name) { return test::figure_of(daemon.process(), name) * 1024 / 1e6; };
  print_row("idle again, after a simulated capture and its solve",
            is_solved
                ? fmt::format("{:.0f} MB, of which {:.0f} are not files", megabytes("VmRSS:"), megabytes("RssAnon:"))
                : "did not run",
            "30 MB");
}

}  // namespace

void measure_memory() {
  measure_idle();
  measure_rest();
  measure_job("pinhole-radtan", "auto");
  measure_job("auto", "auto");
  measure_job("auto", "free");
}

// The peer is the recording itself. The command's time includes reading the files, the upload and the store.
void measure_euroc() {
  constexpr double kRecorded = 71.9;
  const std::filesystem::path folder = test::shared_data("euroc-camera-imu");
  if (!is_present(folder)) return;
  for (const char* threads : {"1", "2"}) {
    const test::Daemon daemon({"--threads", threads});
    v1::Calibration result;
    const double command = test::milliseconds(1, [&] {
      result = test::from_json<v1::Calibration>(daemon.calibctl({"solve", "imu", folder, "--json"}).out);
    });
    const double solve = result.timing().solve_seconds();
    print_row(fmt::format("`euroc-camera-imu` on {} thread(s)", threads),
              fmt::format("{:.0f} MB; solved in {:.2f} s, {:.0f} times as fast as recorded; the command takes {:.2f} s",
                          peak_megabytes(daemon.process()), solve, kRecorded / solve, command / 1e3),
              "");
  }
}

}  // namespace calibd::bench
