#include "solver/plan/lens_knowledge.h"

#include <algorithm>

#include <Eigen/Cholesky>

#include "solver/assess/lens_checks.h"
#include "solver/geometry/first_lens.h"
#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/rig_problem.h"
#include "solver/procedures/cameras/single_camera.h"

namespace calibd {
namespace {

constexpr int kViewsToTrust = 4;      // With fewer, neither the noise nor the last fit is to be relied on.
constexpr double kLeastNoise = 0.03;  // px

Sighting without_loose(const Target& target, Sighting sighting) {
  std::erase_if(sighting.corners, [&](const Corner& corner) { return target.is_loose(corner.point); });
  return sighting;
}

Eigen::MatrixXd weights_for(const Lens& lens) {
  // A turn of the camera makes up for most of a shift of the principal point, but that must be known too.
  constexpr double kCentreWeight = 0.02;
  Coverage all(lens.resolution());
  for (int cell = 0; cell < Coverage::kCols * Coverage::kRows; ++cell)
    all.add(all.centre_of(cell % Coverage::kCols, cell / Coverage::kCols));
  const int count = lens.model().parameter_count();
  Eigen::MatrixXd weights = Eigen::MatrixXd::Zero(count, count);
  const std::vector<Eigen::MatrixXd> cells = projection_jacobians(lens, all);
  for (const Eigen::MatrixXd& cell : cells)
    weights += cell.transpose().lazyProduct(cell) / static_cast<double>(cells.size());
  weights.diagonal().segment<2>(2).array() += kCentreWeight;
  return weights;
}

/// A model with few terms is sure of what it has never seen. So each cell has a worth of its own, and more the further
/// out it lies.
double worth_of(const Coverage& coverage) {
  constexpr double kCornerWorth = 0.3;
  const Eigen::Vector2d corner = coverage.centre_of(0, 0),
                        middle = (corner + coverage.centre_of(Coverage::kCols - 1, Coverage::kRows - 1)) / 2;
  double worth = 0;
  for (int row = 0; row < Coverage::kRows; ++row) {
    for (int col = 0; col < Coverage::kCols; ++col) {
      const double out = (coverage.centre_of(col, row) - middle).squaredNorm() / (corner - middle).squaredNorm();
      worth += coverage.holds_point(col, row) ? kCornerWorth * out * out * out : 0;
    }
  }
  return worth;
}

double rms_with(Rig rig, const Lens& lens) {
  rig.cameras[0] = {rig.cameras[0].seen, &lens.model(), lens.parameters()};
  for (View& view : rig.views) refit_pose(rig, view);
  return rig.fits()[0].rms_px();
}

/// A first lens has no terms for decentring. Its misfit would pass for noise, and more views be asked for than needed.
void allow_for_decentring(Rig& rig) {
  constexpr double kClearGain = 0.7;
  const LensModel& model = *find_lens_model("pinhole-radtan5");
  const double widest = rig.widest_angle(0);
  if (rig.cameras[0].model == &model || widest > 70 * kDegree) return;
  Rig rival = rig;
  const Lens start(model, imitate(rig.cameras[0].lens(), model, widest), rig.cameras[0].seen->resolution);
  rival.cameras[0].model = &model;
  rival.cameras[0].parameters = start.parameters();
  rival.cameras[0].belief = LensBelief::about(start);
  adjust(rival, {});
  if (rival.fits()[0].rms_px() < kClearGain * rig.fits()[0].rms_px()) rig = std::move(rival);
}

}  // namespace

LensKnowledge::LensKnowledge(const Target& target, std::string name, Resolution resolution,
                             const std::optional<Lens>& active)
    : target_(&target),
      active_(active),
      seen_{std::move(name), resolution, {}},
      lens_(active ? *active : first_lens(target, seen_)),
      coverage_(resolution) {
  refit();
}

void LensKnowledge::add(const Sighting& sighting) {
  seen_.sightings.push_back(sighting);
  if (sighting.motion_only) return;
  ++views_;
  for (const Corner& corner : sighting.corners) coverage_.add(corner.pixel);
  refit();
}

void LensKnowledge::refit() {
  CameraSightings placed{seen_.name, seen_.resolution, {}};
  for (const Sighting& sighting : seen_.sightings) placed.sightings.push_back(without_loose(*target_, sighting));
  const bool young = views_ < kViewsToTrust;
  Rig rig = guess_camera({*target_, TargetShape::Kind::kRigid}, placed, young ? active_ : lens_);
  RigCamera& camera = rig.cameras[0];
  camera.belief = LensBelief::about(active_.value_or(camera.lens()));
  if (!rig.views.empty()) {
    settle(rig, {});
    if (!active_ && views_ >= 2 * kViewsToTrust) allow_for_decentring(rig);
    if (!young) minimise_and_trim(rig, {});
    rms_px_ = rig.fits()[0].rms_px();
    if (active_) active_rms_px_ = rms_with(rig, *active_);
  }

  // Adjusting has swapped the rig's cameras for copies.
  noise_px_ = rig.cameras[0].noise_px = young ? noise_px_ : std::max(rig.cameras[0].noise_px, kLeastNoise);
  lens_ = rig.cameras[0].lens();
  RigProblem problem(rig);
  problem.linearise();
  const lm::NormalEquations equations = problem.system().marginal().head(lens_.model().parameter_count());
  const Eigen::MatrixXd covariance = equations.covariance();
  information_ = equations.hessian;
  weights_ = weights_for(lens_);
  variance_ = information_.ldlt().solve(weights_).trace();
  sigma_px_ = projection_sigma(lens_, {covariance, covariance}, coverage_);
}

std::optional<Pose> LensKnowledge::pose_of(const Sighting& sighting) const {
  return first_pose(*target_, lens_, without_loose(*target_, sighting));
}

double LensKnowledge::gain(const Pose& T_cam_target, std::span<const int> points) const {
  constexpr std::size_t kMostPoints = 50;
  constexpr int kColumns = 6 + kIntrinsicCount + kMaxCoefficients;
  const int count = lens_.model().parameter_count();
  const std::size_t used = std::min(points.size(), kMostPoints);
  Eigen::Matrix<double, kColumns, kColumns> gram = Eigen::Matrix<double, kColumns, kColumns>::Zero();
  Coverage covered = coverage_;
  for (std::size_t i = 0; i < used; ++i) {
    const Eigen::Vector3d point = T_cam_target * target_->points()[points[i * points.size() / used]];
    Eigen::Vector2d pixel;
    LensJacobians jacobians;
    jacobians.by_parameters.setZero();
    if (!lens_.model().project(lens_.parameters(), point, pixel, &jacobians)) continue;
    covered.add(pixel);
    Eigen::Matrix<double, kColumns, 2> rows;
    rows << skew(point) * jacobians.by_point.transpose(), jacobians.by_point.transpose(),
        jacobians.by_parameters.transpose();
    gram.noalias() += rows.lazyProduct(rows.transpose());
  }
  if (used < 4) return 0;

  const Eigen::MatrixXd coupling = gram.block(0, 6, 6, count), pose = gram.topLeftCorner<6, 6>();
  const Eigen::MatrixXd view =
      gram.block(6, 6, count, count) - coupling.transpose().lazyProduct(Eigen::MatrixXd(pose.ldlt().solve(coupling)));
  const double weight = static_cast<double>(points.size()) / static_cast<double>(used) / (noise_px_ * noise_px_);
  const Eigen::MatrixXd after = information_ + weight * view;
  const double gain = std::log(variance_ / after.ldlt().solve(weights_).trace());
  return (gain > 0 && std::isfinite(gain) ? gain : 0) + worth_of(covered) - worth_of(coverage_);
}

}  // namespace calibd
