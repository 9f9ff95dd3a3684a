#include "drivers/sim/flight.h"

#include <algorithm>

namespace calibd::sim {
namespace {

constexpr double kSpeed = 0.4, kTurnRate = 45 * kDegree;  // Means over a leg, per second.
constexpr double kDrift = 0.002, kSway = 0.3 * kDegree;   // Amplitudes.

}  // namespace

Flight::Flight(const Pose& T_target_body) : legs_{{-1e9, 1, T_target_body, T_target_body}} {}

double Flight::go(double time, const Pose& T_target_body) {
  const Pose from = planned(time), step = from.inverse() * T_target_body;
  const double duration =
      std::max({0.5, step.translation.norm() / kSpeed, rotation_log(step.rotation).norm() / kTurnRate});
  legs_.push_back({time, duration, from, T_target_body});
  return time + duration;
}

Pose Flight::planned(double time) const {
  const Leg& leg = *std::prev(std::ranges::upper_bound(legs_, time, {}, &Leg::start));
  const double t = std::min((time - leg.start) / leg.duration, 1.0), share = t * t * (3 - 2 * t);
  return {leg.from.rotation * rotation_exp(share * rotation_log(leg.from.rotation.transpose() * leg.to.rotation)),
          leg.from.translation + share * (leg.to.translation - leg.from.translation)};
}

Pose Flight::T_target_body(double time) const {
  const auto wave = [&](double rate) {
    return Eigen::Vector3d(std::sin(rate * time), std::sin(1.3 * rate * time), std::sin(1.7 * rate * time));
  };
  return planned(time) * Pose{rotation_exp(kSway * wave(0.9)), kDrift * wave(0.7)};
}

}  // namespace calibd::sim
