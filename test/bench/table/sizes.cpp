// Every procedure beside itself, on ten times as much.
#include <fmt/core.h>

#include "solver/procedures/imu_noise/imu_noise.h"
#include "solver/procedures/reprojection/target_check.h"
#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"
#include "test/support/arm_simulation.h"
#include "test/support/features.h"
#include "test/support/imu_at_rest.h"
#include "test/support/laser_views.h"
#include "test/support/motion_simulation.h"
#include "test/support/tof_simulation.h"
#include "test/support/traverse.h"

namespace calibd::bench {
namespace {

/// Solves a recording that is already made.
using Solve = std::function<Verdict()>;

Solve cameras(int views) {
  const test::Simulation simulation{.target = test::board(10, 10), .views = views, .noise_px = 0.3};
  return [simulation, recording = simulation.record(1)] { return simulation.solve(recording).verdict; };
}

Solve imu(int seconds) {
  test::MotionSimulation simulation{.cameras = {{.rate_hz = 20}, {.rate_hz = 20}}, .seconds = 1.0 * seconds};
  simulation.imu.rate_hz = 200;
  return [simulation, recording = simulation.record(1)] { return simulation.solve(recording).verdict; };
}

Solve imu_noise(int hours) {
  return [readings = test::ImuAtRest{.seconds = 3600.0 * hours, .rate_hz = 100}.record(1)] {
    RestLogBuilder builder(std::ssize(readings));
    for (const ImuReading& reading : readings) builder.add(reading);
    return estimate_imu_noise("imu0", std::move(builder).finish()).verdict;
  };
}

Solve hand_eye(int views) {
  const test::HandEyeSimulation simulation{.views = views};
  return [simulation, recording = simulation.record(1)] { return simulation.solve(recording).verdict; };
}

Solve arm_axis(int turns) {
  return [recording = test::TurnsSimulation{.turns = turns}.record(1)] {
    return test::TurnsSimulation::solve(recording).verdict;
  };
}

Solve depth(int shots) {
  return [recording = test::TofShots(sim::TofRig(), shots, 1)] { return recording.solve().verdict; };
}

Solve laser_plane(int views) {
  const Target board = test::board(9, 6);
  const sim::Striper rover = sim::Striper::on_rover(0);
  return [board, lens = rover.cameras[0].lens, recording = test::board_views(board, rover, 0.1, 1, views)] {
    return calibrate_laser(board, lens, recording)->verdict;
  };
}

Solve laser_check(int stops) {
  test::Traverse traverse;
  traverse.stops = stops;
  return [recording = traverse.record(1)] { return check_with_laser(recording)->verdict; };
}

Solve target_check(int views) {
  const test::Simulation simulation{.views = views};
  const CalibratedCamera camera{simulation.record(1)[0], simulation.cameras[0].lens};
  return [target = simulation.target, camera] { return check_on_target(target, {&camera, 1}).verdict; };
}

Solve epipolar_check(int matches) {
  const test::Features features{.count = matches};
  return [pair = features.pair(), recording = features.record(1)] { return check_epipolar(pair, recording).verdict; };
}

std::optional<Side> measure(const Solve& solve) {
  return in_child([&] {
    Verdict verdict;
    const double ms = least_ms(2, [&] { verdict = solve(); });
    return Side{ms, verdict.accepted() ? "accepted" : std::string(verdict.reasons().front().code.name)};
  });
}

void compare(const char* procedure, Solve (*record)(int), int size, const char* unit) {
  const Solve small = record(size), large = record(10 * size);
  const auto sides = in_turn(4, {[&] { return measure(small); }, [&] { return measure(large); }});
  print_row(fmt::format("{}, {} {}", procedure, size, unit), sides[0], fmt::format("{} {}", 10 * size, unit), sides[1],
            "at most 12");
}

}  // namespace

void compare_sizes() {
  compare("`cameras`", cameras, 50, "views");
  compare("`imu`", imu, 72, "s");
  compare("`imu-noise`", imu_noise, 1, "h");
  compare("`hand-eye`", hand_eye, 30, "views");
  compare("`arm-axis`", arm_axis, 3, "turns");
  compare("`depth`", depth, 12, "shots");
  compare("a laser's plane", laser_plane, 10, "views");
  compare("`laser-check`", laser_check, 8, "stops");
  compare("a check on a target", target_check, 10, "views");
  compare("an epipolar check", epipolar_check, 1000, "matches");
}

}  // namespace calibd::bench
