#pragma once

#include <string>

#include "calibd/v1/link.pb.h"

namespace calibd::ctl {

/// The estimates with their sigmas, then the verdict with its reasons, which so stays on the screen.
std::string to_text(const v1::Calibration& calibration);
/// The active snapshot's parts, and how it came to be active.
std::string to_text(const v1::Active& active);
/// Only which parts are active, and from where.
std::string to_brief_text(const v1::Snapshot& snapshot);

std::string to_text(const v1::Comparison& comparison);

/// The pieces of a calibration's text.
std::string lens_text(const std::string& name, const v1::CameraEstimate& camera, const std::string& note);
std::string transform_text(const std::string& name, const v1::Transform& transform, const std::string& note);
std::string markers_text(const v1::TargetEstimate& target);
/// Whether it, or a part of it, rests on somebody's word and on no data.
bool is_unchecked(const v1::Calibration& calibration);
std::string verdict_word(const v1::Calibration& calibration);
std::string fit_summary(const v1::Calibration& calibration);

}  // namespace calibd::ctl
