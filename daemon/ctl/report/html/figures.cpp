#include "daemon/ctl/report/html/figures.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/rig_file.h"
#include "daemon/ctl/report/health_text.h"
#include "daemon/ctl/report/html/charts.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/translate_plot.h"
#include "solver/assess/coverage.h"

namespace calibd::ctl::html {
namespace {

using Kind = Plot::Kind;
using Marks = Chart::Marks;

constexpr int kBlue = 205, kOrange = 24, kViolet = 275;

std::vector<double> mapped(std::vector<double> values, double (*change)(double)) {
  std::ranges::transform(values, values.begin(), change);
  return values;
}

std::string over_time(const Plot& plot, const char* title, const char* unit) {
  const auto& rows = plot.rows;
  return draw({title, "seconds", unit, {{"x", rows[0], rows[1]}, {"y", rows[0], rows[2]}, {"z", rows[0], rows[3]}}});
}

std::string figures_of(Plot plot, Resolution image) {
  plot.rows.resize(4, std::vector(plot.rows.empty() ? 0 : plot.rows[0].size(), Plot::kGap));
  const auto& rows = plot.rows;
  const auto in_mm = [](double metres) { return 1e3 * metres; };
  const auto counted = [](double points) { return points < 0.5 ? Plot::kGap : std::round(points); };
  switch (plot.kind) {
    case Kind::kFitByCell:
      return draw_cells("Coverage: points in each part of the image", mapped(rows[0], counted), image, kBlue) +
             draw_cells("Residuals: RMS, in pixels", rows[1], image, kOrange);
    case Kind::kSigmaByCell:
      return draw_cells("Uncertainty of a projection: sigma, in pixels", rows[0], image, kViolet);
    case Kind::kFitByView:
    case Kind::kFitByTime:
      return draw({rows[0].size() * 2 > Plot::kMostValues ? "Error of each view, or the worst of each few"
                                                          : "Error of each view",
                   plot.kind == Kind::kFitByView ? "view" : "seconds",
                   "px RMS",
                   {{"", rows[0], rows[1]}},
                   Marks::kStems,
                   true});
    case Kind::kGyroscopeResidual:
      return over_time(plot, "Gyro residuals, at their largest", "rad/s");
    case Kind::kAccelerometerResidual:
      return over_time(plot, "Accelerometer residuals, at their largest", "m/s²");
    case Kind::kGyroscopeBias:
      return over_time(plot, "Gyro bias", "rad/s");
    case Kind::kAccelerometerBias:
      return over_time(plot, "Accelerometer bias", "m/s²");
    case Kind::kDepthError:
      return draw({"Depth error of each shot, left out of the fit",
                   "distance, m",
                   "mm RMS",
                   {{"before", rows[0], mapped(rows[1], in_mm)}, {"after", rows[0], mapped(rows[2], in_mm)}},
                   Marks::kDots,
                   true});
    case Kind::kStripes:
      return draw_lines("The stripe, at some of the stops", {"", rows[0], rows[1]}, image);
    case Kind::kTracks:
      return draw_lines("Some of the tracks", {"", rows[0], rows[1]}, image);
  }
  return "";
}

/// A camera is a wedge that opens along its axis, and any other frame a cross.
Series outline_of(const std::string& name, bool is_camera, const Pose& pose, double size, int up) {
  const double reach = 0.4 * size;
  const Eigen::Vector3d gap = Eigen::Vector3d::Constant(NAN), a(-reach, -reach, size), b(reach, -reach, size),
                        c(reach, reach, size), d(-reach, reach, size), o(0, 0, 0);
  const Eigen::Matrix3d arms = 0.3 * size * Eigen::Matrix3d::Identity();
  const std::vector<Eigen::Vector3d> points =
      is_camera ? std::vector{a, b, c, d, a, o, b, gap, c, o, d}
                : std::vector<Eigen::Vector3d>{arms.col(0),  -arms.col(0), gap,         arms.col(1),
                                               -arms.col(1), gap,          arms.col(2), -arms.col(2)};
  Series series{name, {}, {}};
  for (const Eigen::Vector3d& point : points) {
    series.x.push_back(1e3 * (pose * point).x());
    series.y.push_back((up == 1 ? -1e3 : 1e3) * (pose * point)[up]);
  }
  return series;
}

}  // namespace

std::string plots_of(const v1::Calibration& calibration, const std::string& sensor) {
  Resolution image{4, 3};
  if (const auto camera = calibration.cameras().find(sensor);
      camera != calibration.cameras().end() && camera->second.resolution_size() == 2)
    image = {static_cast<int>(std::clamp(camera->second.resolution(0), 1U, 100'000U)),
             static_cast<int>(std::clamp(camera->second.resolution(1), 1U, 100'000U))};
  std::vector<Plot> plots;
  for (const v1::Plot& plot : calibration.plots()) {
    if (plot.sensor() == sensor) plots.push_back(wire::to_plot(plot));
  }
  std::ranges::stable_sort(plots, {}, &Plot::kind);
  std::string figures;
  for (const Plot& plot : plots) figures += figures_of(plot, image);
  return figures;
}

std::string allan_figures(const v1::ImuEstimate& imu) {
  if (imu.allan_deviation().empty()) return "";
  std::string figures;
  for (const bool is_gyro : {true, false}) {
    Chart chart{is_gyro ? "Allan deviation of the gyro" : "Allan deviation of the accelerometer",
                "seconds",
                is_gyro ? "rad/s" : "m/s²",
                {{"x", {}, {}}, {"y", {}, {}}, {"z", {}, {}}}};
    chart.logarithmic = true;
    for (const v1::ImuEstimate::AllanPoint& point : imu.allan_deviation()) {
      const auto& values = is_gyro ? point.gyroscope() : point.accelerometer();
      for (int axis = 0; axis < std::min(3, values.size()); ++axis) {
        chart.series[axis].x.push_back(point.tau());
        chart.series[axis].y.push_back(values[axis]);
      }
    }
    figures += draw(chart);
  }
  return figures;
}

std::string layout_figures(const v1::Calibration& calibration) {
  const auto rig = to_rig(calibration);
  if (!rig || rig->cameras.empty()) return "";
  const std::string& first = rig->cameras[0].name;
  std::vector<std::string> frames;
  for (const RigFile::Camera& camera : rig->cameras) frames.push_back(camera.name);
  frames.insert(frames.end(), {rig->imu_name, "tool", "base", RigFile::kBody});
  std::erase_if(frames, [&](const std::string& frame) { return !rig->pose(first, frame); });
  double extent = 0.02;
  for (const std::string& frame : frames) extent = std::max(extent, rig->pose(first, frame).value().translation.norm());

  std::string figures;
  for (const int up : {2, 1}) {
    Chart chart{
        fmt::format("Seen from {} {}", up == 2 ? "above" : "behind", first), "x, mm", up == 2 ? "z, mm" : "-y, mm", {}};
    chart.to_scale = true;
    for (const std::string& frame : frames)
      chart.series.push_back(
          outline_of(frame, rig->camera(frame) != nullptr, rig->pose(first, frame).value(), extent / 4, up));
    if (frames.size() > 1) figures += draw(chart);
  }
  return figures;
}

std::string change_figures(const v1::Calibration& calibration, const v1::Calibration& before) {
  std::string figures;
  for (const auto& [name, camera] : by_name(calibration.cameras())) {
    if (!before.cameras().contains(name)) continue;
    const auto now = wire::checked_lens(camera), then = wire::checked_lens(before.cameras().at(name));
    if (!now || !then || now->resolution() != then->resolution()) continue;
    const Coverage cells(now->resolution());
    std::vector<double> shifts;
    for (int i = 0; i < Coverage::kRows * Coverage::kCols; ++i) {
      const Eigen::Vector2d pixel = cells.centre_of(i % Coverage::kCols, i / Coverage::kCols);
      const auto ray = then->unproject(pixel);
      const auto moved = ray ? now->project(*ray) : std::nullopt;
      shifts.push_back(moved ? (*moved - pixel).norm() : Plot::kGap);
    }
    figures += draw_cells(name + ": how far each ray moves, in pixels", shifts, now->resolution(), kOrange);
  }
  return figures;
}

std::string health_figures(const v1::Telemetry& health) {
  if (health.packets().empty()) return "";
  std::map<std::string, std::map<std::string, Series>> charts;
  for (const v1::HealthPacket& packet : health.packets()) {
    const auto add = [&](const char* chart, const std::string& name, double value) {
      Series& series = charts[chart].try_emplace(name, Series{name, {}, {}}).first->second;
      series.x.push_back((1.0 * packet.time() - health.packets().rbegin()->time()) / 60);
      series.y.push_back(value);
    };
    add("state", "", packet.state());
    add("size", "store", packet.store_megabytes());
    add("size", "memory", packet.memory_megabytes());
    for (int i = 0; i < packet.sensors_size(); ++i)
      add("rate", sensor_label(packet, i), packet.sensors(i).rate_centihertz() / 100.0);
    for (const auto& active : packet.calibrations())
      add("check", fmt::format("calibration {}", active.id()), active.health());
  }
  const auto drawn = [&](const char* key, const char* title, const char* unit, std::vector<std::string> levels) {
    Chart chart{title, "minutes before the report", unit, {}, levels.empty() ? Marks::kLines : Marks::kDots, true};
    chart.levels = std::move(levels);
    for (const auto& [name, series] : charts[key]) chart.series.push_back(series);
    return chart.series.empty() ? "" : draw(chart);
  };
  return drawn("state", "The daemon's state", "", {"idle", "nominal", "degraded", "failed"}) +
         drawn("check", "What the checks found", "", {"unchecked", "healthy", "drifted", "inconclusive"}) +
         drawn("rate", "Sensors' rates", "Hz", {}) + drawn("size", "Size", "MB", {});
}

}  // namespace calibd::ctl::html
