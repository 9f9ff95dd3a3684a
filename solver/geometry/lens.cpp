#include "solver/geometry/lens.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "solver/geometry/lens_batch.h"
#include "solver/geometry/pose.h"
#include "solver/lm/dense_problem.h"

namespace calibd {
namespace {

constexpr int kAzimuths = 16;

/// Whether the model maps the rays near a ring about its axis to pixels, without mirroring them.
bool is_unfolded(const LensModel& model, const LensParameters& parameters, double angle) {
  static const auto sideways = [] {
    std::array<Eigen::Vector3d, kAzimuths> rays;
    for (int i = 0; i < kAzimuths; ++i) rays[i] = ray_at(std::numbers::pi / 2, 2 * std::numbers::pi * i / kAzimuths);
    return rays;
  }();
  const double sine = std::sin(angle), cosine = std::cos(angle);
  LensBatch ring;
  auto& [x, y, z] = ring.points;
  for (int i = 0; i < kAzimuths; ++i) {
    x[i] = sine * sideways[i].x();
    y[i] = sine * sideways[i].y();
    z[i] = cosine;
  }
  ring.project(model, parameters, kAzimuths, true);
  const auto& [u, v] = ring.axes;
  for (int i = 0; i < kAzimuths; ++i) {
    const Eigen::Vector3d u_gradient(u.by_point[0][i], u.by_point[1][i], u.by_point[2][i]),
        v_gradient(v.by_point[0][i], v.by_point[1][i], v.by_point[2][i]);
    if (!std::isfinite(u.pixel[i] + v.pixel[i]) ||
        !(u_gradient.cross(v_gradient).dot(Eigen::Vector3d(x[i], y[i], z[i])) > 0)) {
      return false;
    }
  }
  return true;
}

double find_valid_angle(const LensModel& model, const LensParameters& parameters) {
  constexpr double kStep = 0.5 * kDegree, kWidest = 179 * kDegree;
  double angle = 0;
  while (angle < kWidest && is_unfolded(model, parameters, angle + kStep)) angle += kStep;
  for (int halvings = 1; halvings <= 12; ++halvings) {
    const double further = angle + std::ldexp(kStep, -halvings);
    if (is_unfolded(model, parameters, further)) angle = further;
  }
  return angle;
}

/// Stereographic coordinates cover every ray but the backward one, with no trigonometry.
Eigen::Vector3d ray_from_stereographic(const Eigen::Vector2d& at) {
  return {2 * at.x(), 2 * at.y(), 1 - at.squaredNorm()};
}

/// The pixels of a fan of rays, as residuals of another model's parameters.
class Imitation final : public lm::DenseProblem {
 public:
  static constexpr int kRays = 48;

  Imitation(const Lens& lens, const LensModel& model, const LensParameters& start, double max_angle)
      : DenseProblem(start.head(model.parameter_count()), kRays, 2), model_(model) {
    constexpr double kGoldenAngle = 2.399963229728653;
    for (int i = 0; i < kRays; ++i) {
      rays_.push_back(ray_at(max_angle * (i + 1) / kRays, i * kGoldenAngle));
      pixels_.push_back(lens.project(rays_.back()).value_or(lens.parameters().segment<2>(2)));
    }
    for (int i = kIntrinsicCount; i < model.parameter_count(); ++i) {
      const Coefficient& coefficient = model.coefficients[i - kIntrinsicCount];
      set_prior(i, start[i], coefficient.spread / 10);
      if (coefficient.alternative) hold(i);
    }
  }

  static LensParameters padded(const Eigen::VectorXd& x) {
    LensParameters parameters = LensParameters::Zero();
    parameters.head(x.size()) = x;
    return parameters;
  }

 private:
  void evaluate(const Eigen::VectorXd& x, int block, Eigen::VectorXd& residual,
                Eigen::MatrixXd* jacobian) const override {
    constexpr double kSigma = 0.1;  // px
    Eigen::Vector2d pixel;
    LensJacobians jacobians;
    if (!model_.project(padded(x), rays_[block], pixel, &jacobians)) {
      pixel.setConstant(1e6);
      jacobians.by_parameters.setZero();
    }
    residual = (pixel - pixels_[block]) / kSigma;
    if (jacobian != nullptr) *jacobian = jacobians.by_parameters.leftCols(x.size()) / kSigma;
  }

  const LensModel& model_;
  std::vector<Eigen::Vector3d> rays_;
  std::vector<Eigen::Vector2d> pixels_;
};

Eigen::Vector2d focal_length_on_axis(const LensModel& model, const LensParameters& parameters) {
  Eigen::Vector2d pixel;
  LensJacobians jacobians;
  if (!model.project(parameters, Eigen::Vector3d::UnitZ(), pixel, &jacobians)) return parameters.head<2>();
  return jacobians.by_point.diagonal();
}

}  // namespace

Lens::Lens(const LensModel& model, const LensParameters& parameters, Resolution resolution)
    : model_(&model),
      parameters_(parameters),
      resolution_(resolution),
      valid_angle_(find_valid_angle(model, parameters)),
      valid_cosine_(std::cos(valid_angle_)),
      central_focal_length_(focal_length_on_axis(model, parameters)) {}

Eigen::Vector2d Lens::central_focal_length() const { return central_focal_length_; }

std::optional<Eigen::Vector2d> Lens::project(const Eigen::Vector3d& point) const {
  Eigen::Vector2d pixel;
  if (point.z() < valid_cosine_ * point.norm() || !model_->project(parameters_, point, pixel)) return std::nullopt;
  return pixel;
}

// Newton's method, kept inside the valid region: there the root is unique, whatever the model.
std::optional<Eigen::Vector3d> Lens::unproject(const Eigen::Vector2d& pixel) const {
  constexpr double kTolerance = 1e-9;  // px
  const double edge = std::sqrt((1 - valid_cosine_) / (1 + valid_cosine_));
  Eigen::Vector2d at = Eigen::Vector2d::Zero();
  Eigen::Vector2d miss = parameters_.segment<2>(2) - pixel;
  Eigen::Vector2d step = -miss.cwiseQuotient(2 * central_focal_length_);
  for (int trial = 0; trial < 100 && miss.norm() > kTolerance; ++trial) {
    const Eigen::Vector2d next = at + step;
    Eigen::Vector2d landed;
    LensJacobians jacobians;
    if (next.norm() > edge || !model_->project(parameters_, ray_from_stereographic(next), landed, &jacobians) ||
        (landed - pixel).squaredNorm() >= miss.squaredNorm()) {
      step /= 2;
      continue;
    }
    at = next;
    miss = landed - pixel;
    const Eigen::Matrix2d slope = 2 * (jacobians.by_point.leftCols<2>() - jacobians.by_point.col(2) * at.transpose());
    step = -slope.inverse() * miss;
  }
  if (!(miss.norm() <= 1e3 * kTolerance)) return std::nullopt;
  return ray_from_stereographic(at).normalized();
}

double angle_from_axis(const Eigen::Vector3d& point) { return std::atan2(point.head<2>().norm(), point.z()); }

Eigen::Vector3d ray_at(double angle, double azimuth) {
  return {std::sin(angle) * std::cos(azimuth), std::sin(angle) * std::sin(azimuth), std::cos(angle)};
}

Eigen::Matrix3d swing_to(const Eigen::Vector3d& direction) {
  return rotation_exp(Eigen::Vector3d::UnitZ().cross(direction).normalized() * angle_from_axis(direction));
}

LensParameters imitate(const Lens& lens, const LensModel& model, double max_angle, bool alternative) {
  LensParameters start = LensParameters::Zero();
  start.head<kIntrinsicCount>() << 1, 1, lens.parameters().segment<2>(2);
  for (int i = kIntrinsicCount; i < model.parameter_count(); ++i) {
    const Coefficient& coefficient = model.coefficients[i - kIntrinsicCount];
    start[i] = alternative ? coefficient.alternative.value_or(coefficient.typical) : coefficient.typical;
  }
  start.head<2>() = lens.central_focal_length().cwiseQuotient(focal_length_on_axis(model, start));

  // A pinhole runs to infinity at 90°, and is fitted no further out than it can follow.
  Eigen::Vector2d pixel;
  const bool sees_sideways = model.project(start, Eigen::Vector3d::UnitX(), pixel);
  const double reach = std::min({max_angle, 0.98 * lens.valid_angle(), (sees_sideways ? 135 : 70) * kDegree});

  Imitation problem(lens, model, start, reach);
  lm::minimise(problem, {.max_iterations = 60, .relative_tolerance = 1e-6, .absolute_tolerance = 1e-3});
  return Imitation::padded(problem.estimate());
}

}  // namespace calibd
