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

Side solve_by_calibd(const BoardViews& views) {
  RigEstimate estimate;
  const double ms = least_ms(20, [&] {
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
  const double ms = least_ms(20, [&] {
    cv::Mat distortion;
    rms = cv::calibrateCamera(points, pixels, {size.width, size.height}, matrix, distortion, cv::noArray(),
                              cv::noArray(), cv::CALIB_FIX_K3);
  });
  return {ms, accuracy(rms, {matrix(0, 0), matrix(1, 1), matrix(0, 2), matrix(1, 2)})};
}

std::optional<Side> by_mrcal(const char* part) {
  const char* script = CALIBD_SOURCE_DIR "/test/peers/mrcal_side.py";
  return from_program({"/usr/bin/python3", "-B", script, BoardViews::folder(), part});
}

std::optional<Side> by_ceres(const char* work) { return from_program({CALIBD_CERES_SIDE, work}); }

/// As in Ceres: solve, try the step, and linearise there. The quickest that took its step counts.
Side iterate(const Rig& start) {
  double least = std::numeric_limits<double>::infinity();
  Rig rig = start;
  for (int run = 0; run < 20; ++run) {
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
  const double ms = test::milliseconds(20, [&] {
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
  const auto ours = in_child([&] { return solve_by_calibd(views); });
  print_row("solve with its verdict", ours, "mrcal, with its uncertainty", by_mrcal("program"), "40");
  print_row("the same", ours, "mrcal's optimiser alone", by_mrcal("optimiser"), "");
  print_row("the same", ours, "`calibrateCamera`", in_child([&] { return solve_by_opencv(views); }), "30");
  print_row("the same", ours, "a bare adjustment by Ceres", by_ceres("solve"), "2");
}

void compare_iterations() {
  if (!is_present(BoardViews::folder())) return;
  const BoardViews views = BoardViews::read();
  const Rig rigid = views.start(TargetShape::Kind::kRigid), bent = views.start(TargetShape::Kind::kBent);
  const auto theirs = by_ceres("iteration");
  print_row("one iteration", in_child([&] { return iterate(rigid); }), "Ceres", theirs, "6");
  print_row("one with the board's warp too", in_child([&] { return iterate(bent); }), "Ceres, with none", theirs, "");
}

void compare_commands() {
  if (is_present(BoardViews::folder()))
    print_row("`calibctl solve`, start to exit", in_child(run_command), "mrcal, with its uncertainty",
              by_mrcal("program"), "4");
}

}  // namespace calibd::bench
