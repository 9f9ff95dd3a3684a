#include "daemon/ctl/report/imu_text.h"

#include <cmath>

#include <fmt/core.h>

#include "daemon/ctl/report/table.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

using Triad = v1::ImuEstimate::Triad;

/// A row of x, y and z. Saved files can be edited, so no list is trusted to have its length.
template <class Numbers>
void add_axes(Table& table, const std::string& label, const Numbers& values, const char* zero = "0") {
  if (values.size() != 3) return;
  std::vector<std::string> row = {label};
  for (int i = 0; i < 3; ++i)
    row.push_back(fmt::format("{} {}", "xyz"[i], values[i] == 0 ? zero : fmt::format("{:.3g}", values[i])));
  table.add(row);
}

void add_matrix(Table& table, const std::string& sensor, const Triad& triad) {
  if (triad.matrix_size() != 9 || triad.matrix_sigma_size() != 9) return;
  for (int first = 0; first < 9; first += 3) {
    std::vector<std::string> row = {first == 0 ? sensor + " matrix" : ""};
    for (int i = first; i < first + 3; ++i) {
      row.push_back(triad.matrix_sigma(i) == 0 ? fmt::format("{:g}", triad.matrix(i))
                                               : plus_minus(triad.matrix(i), triad.matrix_sigma(i)));
    }
    table.add(row);
  }
}

void add_triad(Table& table, const std::string& sensor, const char* unit, const Triad& triad) {
  add_axes(table, fmt::format("{} bias, {}", sensor, unit), triad.bias());
  add_matrix(table, sensor, triad);
  add_axes(table, sensor + " noise density", triad.noise_density());
  add_axes(table, sensor + " random walk", triad.random_walk(), "not seen");
}

/// Kalibr reads a number with an exponent only if it has a decimal point too.
std::string noise_text(const v1::ImuNoise& noise) {
  return fmt::format(
      "  gyroscope_noise_density:     {:.3e}  # rad/s/√Hz\n"
      "  gyroscope_random_walk:       {:.3e}  # rad/s²/√Hz\n"
      "  accelerometer_noise_density: {:.3e}  # m/s²/√Hz\n"
      "  accelerometer_random_walk:   {:.3e}  # m/s³/√Hz\n"
      "  update_rate:                 {:.1f}\n",
      noise.gyroscope_noise_density(), noise.gyroscope_random_walk(), noise.accelerometer_noise_density(),
      noise.accelerometer_random_walk(), noise.update_rate());
}

/// Only at the powers of ten.
std::string allan_text(const v1::ImuEstimate& imu) {
  Table table;
  table.add({"Allan deviation", "gyro x", "y", "z", "accelerometer x", "y", "z"});
  for (const v1::ImuEstimate::AllanPoint& point : imu.allan_deviation()) {
    if (!(std::abs(std::remainder(std::log10(point.tau()), 1)) < 0.07)) continue;
    std::vector<std::string> row = {fmt::format("at {:.4g} s", point.tau())};
    for (const auto* triad : {&point.gyroscope(), &point.accelerometer()}) {
      for (const double deviation : *triad) row.push_back(fmt::format("{:.2e}", deviation));
    }
    table.add(row);
  }
  return imu.allan_deviation().empty() ? "" : table.text(2) + "\n";
}

std::string offset_text(const v1::TimeOffset& offset) {
  return plus_minus(1e3 * offset.seconds(), 1e3 * offset.sigma()) + " ms";
}
std::string delay_text(const v1::TimeOffset& delay) {
  return plus_minus(1e6 * delay.seconds(), 1e6 * delay.sigma()) + " µs a row";
}

}  // namespace

std::string imu_text(const std::string& name, const v1::ImuEstimate& imu) {
  Table table;
  add_triad(table, "gyro", "rad/s", imu.gyroscope());
  add_triad(table, "accelerometer", "m/s²", imu.accelerometer());
  add_axes(table, "gravity at the target, m/s²", imu.gravity());
  add_axes(table, "turned, rad/s RMS", imu.excitation().turn_rate());
  add_axes(table, "shaken, m/s² RMS", imu.excitation().acceleration());
  if (!imu.gyroscope().bias().empty()) {
    table.add({fmt::format("{:.2g} rad/s and {:.2g} m/s² RMS against the fitted motion", imu.gyroscope().rms(),
                           imu.accelerometer().rms())});
  }
  const bool has_new_noise = imu.has_noise() && (imu.noise_estimated() || !imu.allan_deviation().empty());
  return fmt::format("{}  {} readings in {:.1f} s\n{}\n{}{}", printable(name), imu.readings(), imu.seconds(),
                     table.text(2), allan_text(imu), has_new_noise ? noise_text(imu.noise()) + "\n" : "");
}

std::string times_text(const v1::Calibration& calibration) {
  Table offsets, delays;
  for (const auto& [camera, offset] : by_name(calibration.time_offsets())) offsets.add({camera, offset_text(offset)});
  for (const auto& [camera, delay] : by_name(calibration.line_delays())) delays.add({camera, delay_text(delay)});
  std::string text;
  if (!calibration.time_offsets().empty())
    text += fmt::format("Time offsets: t_{} = t_cam + offset\n{}\n", calibration.arms().empty() ? "imu" : "arm",
                        offsets.text(2));
  if (!calibration.line_delays().empty()) text += "Line delays\n" + delays.text(2) + "\n";
  return text;
}

std::string imu_part_text(const v1::Part& part, const std::string& note) {
  const std::string name = printable(part.name());
  if (part.has_time_offset()) return fmt::format("{}  {}{}\n\n", name, offset_text(part.time_offset()), note);
  if (part.has_line_delay()) return fmt::format("{}  {}{}\n\n", name, delay_text(part.line_delay()), note);
  if (part.has_imu_noise()) return fmt::format("{}{}\n{}\n", name, note, noise_text(part.imu_noise()));
  Table table;
  add_matrix(table, "gyro", part.imu_scale().gyroscope());
  add_matrix(table, "accelerometer", part.imu_scale().accelerometer());
  return fmt::format("{}{}\n{}\n", name, note, table.text(2));
}

}  // namespace calibd::ctl
