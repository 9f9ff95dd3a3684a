#pragma once

#include <stop_token>
#include <string>
#include <vector>

#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// How well one model predicts a camera's views when they are left out of its fit.
struct ModelTrial {
  const LensModel* model;
  double rms_px;
  double left_out_rms_px;
};

struct ModelChoice {
  std::vector<ModelTrial> trials;
  /// How far the models that the data cannot rule out differ from the one chosen: in fx and fy as shares, and in cx and
  /// cy in pixels. A model that lacks a term is too sure of what that term would trade against, and this makes up for
  /// it.
  Eigen::Vector4d doubt = Eigen::Vector4d::Zero();
  /// How far away the model has other parameters that give nearly the same lens, and fit as well.
  LensParameters twin_gap = LensParameters::Zero();
};

/// Gives a fitted camera its model: `wanted`, or if that is null the simplest that no other clearly beats on left-out
/// views. A wanted model is tried beside two general ones, to show whether it suits.
ModelChoice choose_model(Rig& rig, const LensModel* wanted, int threads, const std::stop_token& stop);

/// Refuses a model that another one tried beats by far.
void check_model(const std::string& camera, const Lens& lens, const std::vector<ModelTrial>& trials, Verdict& verdict);

}  // namespace calibd
