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
  double left_out_rms_px;
};

/// Gives a fitted camera its model: `wanted`, or if that is null the simplest that no other clearly beats on left-out
/// views. Returns the models tried. A wanted model is tried beside two general ones, to show whether it suits.
std::vector<ModelTrial> choose_model(Rig& rig, const LensModel* wanted, int threads, const std::stop_token& stop);

/// Refuses a model that another one tried beats by far.
void check_model(const std::string& camera, const Lens& lens, const std::vector<ModelTrial>& trials, Verdict& verdict);

}  // namespace calibd
