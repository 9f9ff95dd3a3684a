#include "daemon/ctl/formats/rigs/cahvor_model.h"

#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"

namespace calibd::ctl {
namespace {

constexpr std::array<Coefficient, 6> kCoefficients = {{{"r1"}, {"r2"}, {"a", 0, 0.1}, {"b", 0, 0.1}, {"r0"}, {"skew"}}};
using Inputs = Eigen::Matrix<double, 9, 1>;  // The point, and the coefficients.

Eigen::Vector2d evaluate(const Inputs& x) {
  const Eigen::Vector3d point = x.head<3>(), axis = cahvor_axis(x[5], x[6]), across = point - point.dot(axis) * axis;
  const double tau = across.squaredNorm() / std::pow(point.dot(axis), 2);
  const Eigen::Vector3d moved = point + (x[7] + tau * (x[3] + tau * x[4])) * across;
  if (!(std::min(moved.z(), point.dot(axis)) > 0)) return Eigen::Vector2d::Constant(NAN);
  return Eigen::Vector2d(moved.x() + x[8] * moved.y(), moved.y()) / moved.z();
}

// No adjustment runs through it, so its derivatives may be numeric.
template <int kCount>
bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
  constexpr double kStep = 1e-6;
  Inputs x = Inputs::Zero();
  x.head<3>() = point;
  std::copy_n(k, kCount, x.data() + 3);
  out = evaluate(x);
  for (int i = 0; i < 3 + kCount && jacobians != nullptr; ++i) {
    const Eigen::Vector2d slope =
        (evaluate(x + kStep * Inputs::Unit(i)) - evaluate(x - kStep * Inputs::Unit(i))) / (2 * kStep);
    if (i < 3) jacobians->by_point.col(i) = slope;
    if (i >= 3) jacobians->by_coefficient(i - 3) = slope;
  }
  return out.allFinite();
}

bool allows(const double* k) { return std::hypot(k[2], k[3]) < 0.5 && k[4] > -0.9; }
/// Further out, the axis would only stand in for radial terms that the model lacks.
bool is_nearly_centred(const double* k) { return std::hypot(k[2], k[3]) < 0.01; }

constexpr LensModel kSkewed{"CAHVOR", kCoefficients, distort<6>, allows};

}  // namespace

constinit const LensModel kCentredCahvor{"CAHVOR", {kCoefficients.data(), 2}, distort<2>, is_nearly_centred},
    kCahvor{"CAHVOR", {kCoefficients.data(), 4}, distort<4>, is_nearly_centred};

Eigen::Vector3d cahvor_axis(double a, double b) {
  return {std::sin(a) * std::cos(b), std::sin(b), std::cos(a) * std::cos(b)};
}

Status add_cahvor(std::vector<double> values, Resolution resolution, const std::string& name,
                  const Pose& T_cam_reference, RigFile& rig) {
  constexpr double kMostPx = 1, kNearPx = 0.05;
  values.resize(LensParameters::SizeAtCompileTime);
  std::rotate(&values[4], &values[7], &values[9]);
  const LensParameters parameters(values.data());
  const auto pinhole = make_lens("pinhole-radtan", {values.begin(), values.begin() + kIntrinsicCount}, resolution);
  if (!pinhole || (parameters.segment<2>(4).isZero(1e-8) && parameters.segment<2>(8).isZero(1e-8)))
    return add_placed(name, pinhole, T_cam_reference, rig);
  if (!allows(&values[kIntrinsicCount]) || !(parameters.tail<kMaxCoefficients>().norm() < 1e3))
    return bad_input("its O or its R is that of no lens; check them");

  const std::array models = {find_lens_model("pinhole-radtan"), find_lens_model("pinhole-radtan5"),
                             find_lens_model("pinhole-radtan8")};
  const Lens whole(kSkewed, parameters, resolution);
  const Refit straight = refit(whole, models),
              turned = straight.rms_px < kNearPx ? straight : refit(whole, models, Turning::kFree);
  const bool turns = turned.rms_px < straight.rms_px / 2 && turned.image_share >= straight.image_share;
  const Refit& nearest = turns ? turned : straight;
  if (!(nearest.rms_px <= kMostPx && nearest.image_share > 0.5)) {
    return bad_input(
        fmt::format("no model here follows it: the nearest is {:.3g} px RMS off, over {:.0f} % of the image; "
                    "check its vectors, or calibrate the camera again",
                    nearest.rms_px, 100 * nearest.image_share));
  }
  rig.notes.push_back(describe(name, kCahvor.name, nearest) +
                      (turns ? fmt::format(" For that the camera's frame was turned by {:.3f}°.",
                                           rotation_log(nearest.R_new_old).norm() / kDegree)
                             : ""));
  return add_placed(name, nearest.lens, Pose{nearest.R_new_old} * T_cam_reference, rig);
}

}  // namespace calibd::ctl
