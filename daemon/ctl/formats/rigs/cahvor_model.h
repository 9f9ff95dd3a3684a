#pragma once

#include "daemon/ctl/formats/rigs/rig_file.h"

namespace calibd::ctl {

/// JPL's lens, which serves only for the exchange of files. Two angles give the axis of its distortion:
///
///     o = (sin a cos b, sin b, cos a cos b),   λ = p - (p·o) o,   τ = λ·λ / (p·o)²
///     p' = p + (r0 + r1 τ + r2 τ²) λ,   (x', y') = (X', Y') / Z'
///
/// These two are for export, with r1 and r2, and with a and b after them. r0 only trades against the focal length.
extern const LensModel kCentredCahvor, kCahvor;

Eigen::Vector3d cahvor_axis(double a, double b);

/// Adds a camera with our nearest lens, and a note of its error. `values` are fx, fy, cx, cy, a, b, r0, r1, r2, and
/// optionally the share of y' that is added to x'. The camera is turned a little if that brings it much nearer.
Status add_cahvor(std::vector<double> values, Resolution resolution, const std::string& name,
                  const Pose& T_cam_reference, RigFile& rig);

}  // namespace calibd::ctl
