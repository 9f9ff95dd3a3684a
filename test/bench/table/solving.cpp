// One camera's calibration from corners, beside mrcal, OpenCV and Ceres.
#include <limits>

#include <fmt/core.h>
#include <opencv2/calib3d.hpp>
#include <sys/resource.h>

#include "solver/procedures/cameras/cameras.h"
#include "solver/procedures/cameras/rig_problem.h"
#include "test/bench/table/board_views.h"
#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"
#include "test/support/measuring.h"
#include "test/support/processes.h"

namespace calibd::bench {
namespace {

constexpr int kRounds = 10;

Side solve_by_calibd(const BoardViews& views) {
  RigEstimate estimate;
  const double ms = least_ms(kRuns, [&] {
    estimate = *calibrate_cameras(views.target, views.cameras, {.models = {find_lens_model("pinhole-radtan")}});
  });
  return {ms, fmt::format("{}, {}", accuracy(estimate.rms_px, estimate.cameras.at(0).lens.parameters().head<4>()),
                          estimate.verdict.accepted() ? "accepted" : "refused")};
}

Side solve_by_opencv(const BoardViews& views) {
  std::vector<std::vector<cv::Point3f>> points;
  std::vector<std::vector<cv::Point2f>> pixels;
  for (const Sighting& sighting : views.cameras[0].sightings) {
    points.emplace_back();
    pixels.emplace_back();
    for (const Corner& corner : sighting.corners) {
      const Eigen::Vector3d& point = views.target.points()[corner.point];
      points.back().emplace_back(point.x(), point.y(), 0);
      pixels.back().emplace_back(corner.pixel.x(), corner.pixel.y());
    }
  }
  const Resolution size = views.cameras[0].resolution;
  cv::Matx33d matrix;
  double rms = 0;
  const double ms = least_ms(kRuns, [&] {
    cv::Mat distortion;
    rms = cv::calibrateCamera(points, pixels, {size.width, size.height}, matrix, distortion, cv::noArray(),
                              cv::noArray(), cv::CALIB_FIX_K3);
  });
  return {ms, accuracy(rms, {matrix(0, 0), matrix(1, 1), matrix(0, 2), matrix(1, 2)})};
}

Measure by_mrcal(const char* part) {
  constexpr const char* kScript = CALIBD_SOURCE_DIR "/test/peers/mrcal_side.py";
  return [part] { return from_program({"/usr/bin/python3", "-B", kScript, BoardViews::folder(), part}); };
}

Measure by_ceres(const char* work) {
  return [work] { return from_program({CALIBD_CERES_SIDE, work}); };
}

Measure apart(const std::function<Side()>& work) {
  return [work] { return in_child(work); };
}

/// As in Ceres: solve, try the step, and linearise there. The quickest that took its step counts.
Side iterate(const Rig& start) {
  double least = std::numeric_limits<double>::infinity();
  Rig rig = start;
  for (int run = 0; run < kRuns; ++run) {
    rig = start;
    RigProblem problem(rig);
    double cost = problem.linearise();
    for (int iteration = 0; iteration < 8; ++iteration) {
      const double began = thread_ms();
      if (!problem.solve(1e-8) || !(problem.try_step() < cost)) break;
      problem.accept_step();
      cost = problem.linearise();
      least = std::min(least, thread_ms() - began);
    }
  }
  return {least, accuracy(rig.fits()[0].rms_px(), rig.cameras[0].parameters.head<4>())};
}

/// By the clock on the wall, with its private daemon. The memory is all that the larger of the two processes holds.
Side run_command() {
  test::Run run;
  const double ms = test::milliseconds(kRuns, [&] {
    run = test::calibctl(
        {"solve", "cameras", BoardViews::folder(), "--model", "pinhole-radtan", "--threads", "1", "--json"});
  });
  const auto result = test::from_json<v1::Calibration>(run.out);
  rusage usage{};
  ::getrusage(RUSAGE_CHILDREN, &usage);
  return {ms, accuracy(result.rms_px(), Eigen::Vector4d(result.cameras().at("cam0").intrinsics().data())),
          static_cast<double>(usage.ru_maxrss) * 1024 / 1e6};
}

}  // namespace

void compare_solves() {
  if (!is_present(BoardViews::folder())) return;
  const BoardViews views = BoardViews::read();
  const auto sides =
      in_turn(kRounds, {apart([&] { return solve_by_calibd(views); }), by_ceres("solve"), by_mrcal("program"),
                        by_mrcal("optimiser"), apart([&] { return solve_by_opencv(views); })});
  print_row("solve with its verdict", sides[0], "a bare adjustment by Ceres", sides[1], "2");
  print_row("the same", sides[0], "mrcal, with its uncertainty", sides[2], "40");
  print_row("the same", sides[0], "mrcal's optimiser alone", sides[3], "");
  print_row("the same", sides[0], "`calibrateCamera`", sides[4], "30");
}

void compare_iterations() {
  if (!is_present(BoardViews::folder())) return;
  const BoardViews views = BoardViews::read();
  const Rig rigid = views.start(TargetShape::Kind::kRigid), bent = views.start(TargetShape::Kind::kBent);
  const auto sides = in_turn(
      kRounds, {by_ceres("iteration"), apart([&] { return iterate(rigid); }), apart([&] { return iterate(bent); })});
  print_row("one iteration", sides[1], "Ceres", sides[0], "6");
  print_row("one with the board's warp too", sides[2], "Ceres, with none", sides[0], "");
}

void compare_commands() {
  if (!is_present(BoardViews::folder())) return;
  const auto sides = in_turn(kRounds, {apart(run_command), by_mrcal("program")});
  print_row("`calibctl solve`, start to exit", sides[0], "mrcal, with its uncertainty", sides[1], "4");
}

}  // namespace calibd::bench
