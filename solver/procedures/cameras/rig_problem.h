#pragma once

#include <vector>

#include "solver/assess/leave_out.h"
#include "solver/lm/loss.h"
#include "solver/lm/minimise.h"
#include "solver/lm/schur_system.h"
#include "solver/procedures/cameras/rig.h"
#include "solver/procedures/cameras/shot_rows.h"

namespace calibd {

/// The reprojection errors of a rig's kept points, each in units of its camera's noise. The shared parameters are each
/// camera's lens, clock offset and pose, then the target's shape; each view's pose is a block of the Schur form.
class RigProblem final : public lm::Problem {
 public:
  /// Steps that are accepted change `rig`.
  explicit RigProblem(Rig& rig, lm::Loss loss = {});

  /// Where a camera's parameters begin among the shared ones. A pose is a turn, then a shift, as in `Pose::moved`.
  Eigen::Index lens_index(int camera) const { return lens_index_[camera]; }
  Eigen::Index clock_index(int camera) const { return pose_index(camera) - 1; }
  Eigen::Index pose_index(int camera) const { return lens_index_[camera + 1] - 6; }
  Eigen::Index shape_index() const { return lens_index_.back(); }

  void hold(Eigen::Index first, Eigen::Index end);
  void hold_lens(int camera) { hold(lens_index(camera), clock_index(camera)); }
  /// With its clock.
  void hold_pose(int camera) { hold(clock_index(camera), lens_index_[camera + 1]); }

  double linearise() override;
  std::optional<double> solve(double damping) override { return system_.solve(damping); }
  double try_step() override;
  void accept_step() override { std::swap(rig_, trial_); }

  const lm::SchurSystem<6>& system() const { return system_; }
  /// What each group of views says of the cameras.
  struct Parts {
    std::vector<lm::NormalEquations> equations;
    std::vector<std::size_t> first_views;
  };
  /// Divides the views into at most that many groups of consecutive ones. Views that are alike stay together.
  void group_views(std::size_t groups);
  /// Leaves out each group in turn. Since they were grouped, the problem must have been linearised at its solution.
  LeftOut leave_out_groups(Parts* parts = nullptr);

 private:
  using System = lm::SchurSystem<6>;

  /// `blocks` begins with that of the group's first view.
  void add_group(std::size_t group, lm::NormalEquations& shared, System::Block* blocks);
  System system_of(std::size_t group);
  void add_view(const View& view, lm::NormalEquations& shared, System::Block& block);
  void add_points(const View& view, const Shot& shot, lm::NormalEquations& shared);
  void add_locals(const Shot& shot, const ShotRows& rows, lm::NormalEquations& shared);
  template <int kSize>
  void add_local(int camera, Eigen::Index first, const Eigen::Matrix<double, 2, kSize>& jacobian,
                 const ShotRows::Pair& rows, lm::NormalEquations& shared);
  void add_clock(const View& view, const Lag& lag, int camera, lm::NormalEquations& shared);
  void add_camera_pose(const View& view, int camera, const System::Block& shot, lm::NormalEquations& shared,
                       System::Block& block) const;

  Rig& rig_;
  Rig trial_;
  lm::Loss loss_;
  std::vector<Eigen::Index> lens_index_;
  System system_;
  std::vector<std::size_t> group_starts_;  // And then the end.
  // What each group adds to the shared equations. None are kept if they would be large.
  std::vector<lm::NormalEquations> group_sums_;
  // Scratch for one shot: the Gram matrix of its rows, and its block.
  ShotRows::Gram gram_;
  System::Block shot_;
};

}  // namespace calibd
