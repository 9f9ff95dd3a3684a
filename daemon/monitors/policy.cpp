#include "daemon/monitors/policy.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/wire/correction.h"
#include "daemon/wire/translate.h"

namespace calibd {
namespace {

/// For one snapshot. Past it a drift that no check can correct would fill the store.
constexpr int kMostCandidates = 20;

bool agree(const v1::Transform& a, const v1::Transform& b) {
  constexpr double kSigmas = 4;
  const auto first = wire::to_pose(a), second = wire::to_pose(b);
  if (!first || !second) return false;
  const Eigen::Vector3d turn = rotation_log(first->rotation * second->rotation.transpose()) / kDegree;
  const Eigen::Vector3d shift = first->translation - second->translation;
  for (int i = 0; i < 3; ++i) {
    if (!(std::abs(turn[i]) <= kSigmas * std::hypot(a.rotation_sigma_deg(i), b.rotation_sigma_deg(i)) &&
          std::abs(shift[i]) <= kSigmas * std::hypot(a.translation_sigma(i), b.translation_sigma(i))))
      return false;
  }
  return true;
}

bool is_sure_correction(const v1::Calibration& finding) { return finding.id() != 0 && may_activate(finding); }

/// Whether two corrections have the same poses, within four of their sigmas on every axis.
bool corrections_agree(const v1::Calibration& first, const v1::Calibration& second) {
  // A correction has a laser's plane only if it blames the camera that the plane is given in.
  const auto others = transforms_to_activate(second);
  return first.lasers_size() == second.lasers_size() &&
         std::ranges::all_of(transforms_to_activate(first), [&](const auto& named) {
           return others.contains(named.first) && agree(named.second, others.at(named.first));
         });
}

}  // namespace

// Whoever rolled back must not find the same correction active again a minute later.
bool Policy::activates(const v1::Active& active) const {
  return rule_ == v1::MonitorConfig::ACTIVATE && (active.history().empty() || active.history(0).action() != "rollback");
}

bool Policy::wants_candidate(const v1::Active& active) const {
  if (rule_ == v1::MonitorConfig::REPORT) return false;
  return active.snapshot().id() != snapshot_ || (!prepared_ && candidates_ < kMostCandidates);
}

bool Policy::is_confirming(const v1::Active& active) const {
  return unconfirmed_ && active.snapshot().id() == snapshot_ && activates(active);
}

Policy::Step Policy::follow(const v1::Calibration& finding, std::uint32_t stops, const v1::Active& active) {
  const std::optional<v1::Calibration> first = is_confirming(active) ? unconfirmed_ : std::nullopt;
  if (active.snapshot().id() != snapshot_ || finding.health() == v1::HEALTHY) *this = Policy(rule_);
  snapshot_ = active.snapshot().id();
  if (finding.id() != 0) ++candidates_;
  if (first) return confirm(*first, finding, stops);
  if (prepared_ && finding.health() == v1::DRIFTED && may_activate(finding) &&
      !corrections_agree(*prepared_, finding)) {
    const std::uint32_t outdated = std::exchange(prepared_, std::nullopt).value().id();
    return {Step::kNotConfirmed,
            fmt::format("Calibration {} no longer fits; the next check prepares another.", outdated)};
  }
  if (finding.id() == 0) return {};
  if (is_sure_correction(finding) && activates(active)) {
    unconfirmed_ = finding;
    return {Step::kConfirm, fmt::format("Calibration {} would correct it, and awaits a second check.", finding.id())};
  }
  if (is_sure_correction(finding)) prepared_ = finding;
  return {Step::kPrepared, fmt::format(fmt::runtime(prepared_ ? "`calibctl activate {}` corrects it."
                                                              : "Calibration {} is a correction, but no sure one."),
                                       finding.id())};
}

Policy::Step Policy::confirm(const v1::Calibration& first, const v1::Calibration& second, std::uint32_t stops) {
  const auto denied = [&](const char* why) {
    return Step{Step::kNotConfirmed, fmt::format("Calibration {} is not confirmed: {}.", first.id(), why)};
  };
  if (second.health() == v1::HEALTHY) return denied("the drift is gone");
  // A vehicle that has not moved would only show the same scene again.
  if (stops < 2) return denied("that takes a check of two stops or more");
  if (!is_sure_correction(second)) return denied("the second check gives no sure correction");
  if (!corrections_agree(first, second)) {
    unconfirmed_ = second;
    return denied("the second check gives another correction, which awaits the next");
  }
  unconfirmed_.reset();
  return {Step::kActivate,
          fmt::format("Calibration {} confirms {}, and is now active. `calibctl rollback` undoes that.", second.id(),
                      first.id())};
}

}  // namespace calibd
