#include "daemon/wire/translate_plot.h"

#include <algorithm>
#include <cmath>

namespace calibd::wire {
namespace {

static_assert(static_cast<int>(Plot::Kind::kTracks) == v1::Plot::TRACKS, "the two lists of kinds are in one order");

constexpr int kHighStep = 65534, kGapStep = 65535;

bool is_drawn(double value) { return std::abs(value) < 1e30; }

v1::Plot::Row packed(const std::vector<double>& values) {
  double low = HUGE_VAL, high = -HUGE_VAL;
  for (const double value : values) {
    if (!is_drawn(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  v1::Plot::Row row;
  row.set_low(low <= high ? static_cast<float>(low) : 0);
  row.set_high(low <= high ? static_cast<float>(high) : 0);
  for (const double value : values) {
    const long step = !is_drawn(value) ? kGapStep
                      : high > low     ? std::lround((value - low) / (high - low) * kHighStep)
                                       : 0;
    row.mutable_steps()->append({static_cast<char>(step & 0xff), static_cast<char>(step >> 8)});
  }
  return row;
}

}  // namespace

void add_plots(const std::vector<Plot>& plots, v1::Calibration& result) {
  for (const Plot& plot : plots) {
    if (plot.rows.empty()) continue;
    v1::Plot& message = *result.add_plots();
    message.set_kind(static_cast<v1::Plot::Kind>(plot.kind));
    message.set_sensor(plot.sensor);
    for (const std::vector<double>& row : plot.rows) *message.add_rows() = packed(row);
  }
}

Plot to_plot(const v1::Plot& message) {
  Plot plot{static_cast<Plot::Kind>(message.kind()), message.sensor(), {}};
  std::size_t length = SIZE_MAX;
  for (const v1::Plot::Row& row : message.rows()) length = std::min(length, row.steps().size() / 2);
  for (const v1::Plot::Row& row : message.rows()) {
    std::vector<double>& values = plot.rows.emplace_back();
    for (std::size_t i = 0; i < length; ++i) {
      const int step = static_cast<std::uint8_t>(row.steps()[2 * i]) | static_cast<std::uint8_t>(row.steps()[2 * i + 1])
                                                                           << 8;
      const double value = row.low() + (double{row.high()} - row.low()) * step / kHighStep;
      values.push_back(step == kGapStep || !is_drawn(value) ? Plot::kGap : value);
    }
  }
  return plot;
}

}  // namespace calibd::wire
