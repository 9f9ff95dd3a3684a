#include "drivers/sim/tof.h"

#include <complex>
#include <numbers>
#include <random>

namespace calibd::sim {
namespace {

constexpr int kSamples = 720;
constexpr double kCycle = 2 * std::numbers::pi;

/// One period of the light, once it has settled. It is switched on for the first half.
std::vector<double> light_of(const TofSensor& sensor) {
  const double tick = 1 / (kSamples * sensor.modulation_hz);
  std::vector<double> light(kSamples);
  double level = 0;
  for (int i = 0; i < 20 * kSamples; ++i) {
    const bool is_on = i % kSamples < kSamples / 2;
    level += ((is_on ? 1 : 0) - level) * (1 - std::exp(-tick / (is_on ? sensor.rise_seconds : sensor.fall_seconds)));
    light[i % kSamples] = level;
  }
  return light;
}

}  // namespace

// A pixel's gate is a square wave. Its maker has taken out the delay of the first harmonic.
TofCamera::TofCamera(const Lens& lens, const TofSensor& sensor)
    : sensor_(sensor), rays_(lens), correlations_(kSamples) {
  const std::vector<double> light = light_of(sensor);
  std::complex<double> first;
  for (int lag = 0; lag < kSamples; ++lag) {
    for (int i = 0; i < kSamples; ++i) correlations_[lag] += ((i + lag) % kSamples < kSamples / 2 ? 1 : -1) * light[i];
    first += std::polar(2.0 / kSamples, kCycle * lag / kSamples) * correlations_[lag];
  }
  std::vector<double> centred(kSamples);
  for (int lag = 0; lag < kSamples; ++lag)
    centred[lag] = correlation(1.0 * lag / kSamples + std::arg(first) / kCycle) / std::abs(first);
  correlations_ = std::move(centred);
}

double TofCamera::correlation(double turns) const {
  const double place = kSamples * (turns - std::floor(turns));
  const auto i = static_cast<int>(place);
  return std::lerp(correlations_[i % kSamples], correlations_[(i + 1) % kSamples], place - i);
}

Phases TofCamera::expose(const std::vector<Hit>& hits, Random& random) const {
  constexpr double kDark = 200, kBright = 1000;
  const Resolution size = rays_.resolution;
  Phases phases;
  phases.fill(GreyImage::black(size, 16));
  std::normal_distribution<double> normal;
  for (int i = 0; const auto& [distance, brightness] : hits) {
    const double falloff = std::pow(rays_.rays[i].z(), 2);
    const double amplitude =
        distance > 0 ? sensor_.gain * sensor_.exposure_seconds * brightness * falloff / (distance * distance) : 0;
    const Eigen::Vector2d place =
        Eigen::Vector2d(i % size.width, i / size.width).cwiseQuotient(Eigen::Vector2d(size.width, size.height));
    const double seconds = 2 * distance / kSpeedOfLight + sensor_.delay_seconds + sensor_.latency_seconds.dot(place) +
                           sensor_.bright_delay_seconds * amplitude / (amplitude + kBright);
    const double sigma = sensor_.noise * std::sqrt(kDark + amplitude);
    for (int p = 0; p < 4; ++p) {
      const double value =
          kDark + amplitude * (1.3 + correlation(seconds * sensor_.modulation_hz + p / 4.0)) + sigma * normal(random);
      phases[p].set(i, std::lround(std::clamp(value, 0.0, 1.0 * UINT16_MAX)));
    }
    ++i;
  }
  return phases;
}

CameraFrame TofCamera::measure(const CameraFrame& picture, double white, const Pose& T_cam_plane,
                               Random& random) const {
  constexpr double kUnit = 0.00025;
  const Eigen::Vector3d normal = T_cam_plane.rotation.col(2);
  std::vector<Hit> hits(rays_.rays.size());
  for (std::size_t i = 0; i < hits.size(); ++i) {
    const double cosine = normal.dot(rays_.rays[i].cast<double>()),
                 distance = normal.dot(T_cam_plane.translation) / cosine;
    if (distance > 0.01 && distance < 100) hits[i] = {distance, std::abs(cosine) * picture.image.at(i) / white};
  }
  TofFrame frame = demodulate(expose(hits, random), sensor_.modulation_hz);
  GreyImage& depth = frame.depth.values;
  for (std::size_t i = 0; i < hits.size(); ++i) {
    const double units = depth.at(i) * frame.depth.format.unit * rays_.rays[i].z() / kUnit;
    depth.set(i, frame.amplitude.at(i) >= 10 && units < UINT16_MAX ? std::lround(units) : 0);
  }
  return {picture.time_ns, std::move(frame.amplitude), sensor_.exposure_seconds,
          DepthImage{std::move(depth), kUnit, {}}};
}

}  // namespace calibd::sim
