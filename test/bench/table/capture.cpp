// A live capture of all four Astrobee cameras at their full rates, by the daemon's service within this process.
#include <atomic>
#include <map>
#include <thread>

#include <fmt/core.h>
#include <sys/resource.h>

#include "daemon/health/memory.h"
#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"
#include "test/support/astrobee.h"
#include "test/support/processes.h"
#include "test/support/served_store.h"

namespace calibd::bench {
namespace {

using Clock = std::chrono::steady_clock;
constexpr double kRenderedSeconds = 10, kCapturedSeconds = 30;

/// Plays frames to and fro in real time. As with a real camera's few buffers, those that are not fetched are lost.
class Replay final : public Camera {
 public:
  Replay(const std::vector<GreyImage>& images, const sim::CameraTruth& truth, std::atomic<int>& lost)
      : images_(images), truth_(truth), lost_(lost) {}

  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) override {
    const auto time = [&] {
      return std::chrono::duration_cast<Clock::duration>(
          std::chrono::duration<double>(truth_.phase_seconds + frame_ / truth_.rate_hz));
    };
    for (; Clock::now() > start_ + time() + std::chrono::duration<double>(2 / truth_.rate_hz); ++frame_) ++lost_;
    std::this_thread::sleep_until(std::min(start_ + time(), Clock::now() + patience));
    if (Clock::now() < start_ + time()) return std::optional<CameraFrame>();
    const int count = static_cast<int>(images_.size()), place = frame_ % (2 * count);
    std::optional<CameraFrame> frame =
        CameraFrame{std::chrono::nanoseconds(time()).count(), images_[std::min(place, 2 * count - 1 - place)]};
    ++frame_;
    return frame;
  }

 private:
  const std::vector<GreyImage>& images_;
  const sim::CameraTruth& truth_;
  std::atomic<int>& lost_;
  Clock::time_point start_ = Clock::now();
  int frame_ = 0;
};

/// The worst case: the camera has the dock in view all the time, as no two that face apart can.
std::vector<GreyImage> rendered(const test::Astrobee& robot, const sim::CameraTruth& truth) {
  sim::Random random(1);
  const Lens narrowest = robot.camera("hazcam").lens;
  const auto somewhere = [&] {
    return test::random_view(robot.dock, narrowest, {{-0.1, -0.2, 0.25}, {0.5, 0.3, 0.5}, 0.5}, random).inverse();
  };
  sim::Flight flight(somewhere());
  for (double time = 0; time < kRenderedSeconds;) time = flight.go(time, somewhere());
  const sim::Renderer renderer(truth.lens, truth.sensor);
  const sim::Scenery scenery = sim::Scenery::of(robot.dock);
  std::vector<GreyImage> images;
  for (int frame = 0; frame < kRenderedSeconds * truth.rate_hz; ++frame) {
    const Pose pose = flight.T_target_body(truth.phase_seconds + frame / truth.rate_hz).inverse();
    images.push_back(renderer.render(scenery, {&pose, 1}, random));
  }
  return images;
}

double processor_seconds() {
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         1e-6 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

using Films = std::map<std::string, std::pair<sim::CameraTruth, std::vector<GreyImage>>>;

Side capture(v1::Config config, const Films& films, const char* purpose) {
  std::atomic<int> lost = 0;
  const auto replays = [&](const std::vector<std::string>& names) {
    Devices devices;
    for (const std::string& name : names) {
      devices.cameras.emplace_back([&lost, &film = films.at(name)](const std::stop_token&) {
        return std::unique_ptr<Camera>(new Replay(film.second, film.first, lost));
      });
    }
    return devices;
  };
  const test::Scratch scratch;
  config.clear_imus();  // Only cameras are replayed.
  test::ServedStore served(std::move(*Store::open(scratch / "store")), {{}, 2, config}, replays);
  const double before = processor_seconds();
  const v1::CaptureStatus outcome =
      served
          .ask(test::command(fmt::format("id: 'bench' start_capture {{ purpose: {} seconds: {} keep_going: true }}",
                                         purpose, kCapturedSeconds)))
          .recording()
          .capture();
  const double busy = processor_seconds() - before;
  unsigned frames = 0, with_target = 0, dropped = lost;
  for (const auto& camera : outcome.cameras()) {
    frames += camera.frames();
    with_target += camera.with_target();
    dropped += camera.dropped();
  }
  return {1e3 * busy, fmt::format("{} frames, {} with the target, {} dropped; {:.2f} cores busy", frames, with_target,
                                  dropped, busy / outcome.seconds())};
}

}  // namespace

// The frames are rendered first, so the memory is what the service, its store and its capture add to a bare process.
void measure_capture() {
  const test::Astrobee robot;
  Films films;
  for (const auto& camera : robot.config.cameras())
    films.emplace(camera.name(), std::pair(robot.camera(camera.name()), rendered(robot, robot.camera(camera.name()))));
  for (const char* purpose : {"LENSES", "MOTION"}) {
    const auto side = in_child([&] {
      share_one_heap();
      return capture(robot.config, films, purpose);
    });
    print_row(fmt::format("four live cameras for {} s, `{}`", kCapturedSeconds, purpose),
              side ? fmt::format("{:.0f} MB more; {}", side->megabytes, side->result) : "did not run", "64 MB in all");
  }
}

}  // namespace calibd::bench
