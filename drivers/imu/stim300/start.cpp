#include <algorithm>

#include <fmt/core.h>

#include "drivers/imu/stim300/stim300.h"

namespace calibd::imu::stim300 {
namespace {

constexpr int kShortestDatagram = 28;

std::string name_of(const Configuration& configuration) {
  return fmt::format("{}g{}", configuration.range_g, configuration.gyro_delayed ? "/delayed" : "");
}

std::optional<Configuration> find_model(const Settings& settings) {
  for (const int range_g : kRangesG) {
    for (const bool delayed : {false, true}) {
      const Configuration configuration{.range_g = range_g, .rate_hz = settings.rate_hz, .gyro_delayed = delayed};
      if (name_of(configuration) == settings.model) return configuration;
    }
  }
  return std::nullopt;
}

Started describe(const Configuration& configuration) {
  return {decoder(configuration), {"STIM300", "", name_of(configuration)}};
}

}  // namespace

std::optional<Mistake> find_mistake(const Settings& settings) {
  if (auto mistake = refuse_filter_taps(settings)) return mistake;
  if ((settings.listen_only || !settings.model.empty()) && !find_model(settings)) {
    return Mistake{"model", fmt::format("the scale of \"{}\" is not known. Give the range, 5g, 10g, 30g or 80g, with "
                                        "/delayed after it if the gyro's output is.",
                                        settings.model)};
  }
  if (!settings.rate_hz) return std::nullopt;
  if (std::ranges::count(std::array{125, 250, 500, 1000, 2000}, *settings.rate_hz) == 0) {
    return Mistake{"rate_hz", "a STIM300 sends at 125, 250, 500, 1000 or 2000 Hz. Give its rate, or leave it out."};
  }
  return check_bandwidth(settings, *settings.rate_hz, kShortestDatagram);
}

Result<Started> start(const Settings& settings, Line& line) {
  const auto answer = line.ask({{'C', '\r'}, scan, is_configuration, 8}, "for its configuration");
  if (!answer) return answer.error();
  const auto configuration = read_configuration(*answer);
  if (!configuration) return configuration.error();
  if (!settings.model.empty() && settings.model != name_of(*configuration)) {
    return bad_input(fmt::format("it is a {} unit, but model says {}. Correct it or leave it out.",
                                 name_of(*configuration), settings.model));
  }
  if (settings.rate_hz && settings.rate_hz != configuration->rate_hz) {
    return bad_input(
        fmt::format("it sends at {} Hz, which only its service mode can change. Correct rate_hz or leave "
                    "it out.",
                    configuration->rate_hz.value_or(0)));
  }
  return describe(*configuration);
}

Started assume(const Settings& settings) { return describe(find_model(settings).value_or(Configuration{})); }

}  // namespace calibd::imu::stim300
