#include "solver/geometry/refit.h"

#include <vector>

#include "solver/geometry/pose.h"
#include "solver/lm/dense_problem.h"

namespace calibd {
namespace {

struct Sample {
  Eigen::Vector3d ray;
  Eigen::Vector2d pixel;
  double weight = 1;
};

/// On a grid that reaches the image's edges.
std::vector<Sample> samples_of(const Lens& lens, int side) {
  const Eigen::Array2d last(lens.resolution().width - 1, lens.resolution().height - 1);
  std::vector<Sample> samples;
  for (int i = 0; i < side * side; ++i) {
    const Eigen::Vector2d pixel = Eigen::Array2i(i % side, i / side).cast<double>() * last / (side - 1);
    if (const auto ray = lens.unproject(pixel)) samples.push_back({*ray, pixel});
  }
  return samples;
}

/// Its parameters are the camera's turn, and then the lens's. Its last block is the model's barrier.
class Approach final : public lm::DenseProblem {
 public:
  Approach(std::span<const Sample> samples, const LensModel& model, const LensParameters& start, Turning turning)
      : DenseProblem(
            (Eigen::VectorXd(3 + model.parameter_count()) << 0, 0, 0, start.head(model.parameter_count())).finished(),
            static_cast<int>(samples.size()) + 1, 2),
        samples_(samples),
        model_(model) {
    for (int i = 0; i < 3 && turning == Turning::kNone; ++i) hold(i);
    for (int i = kIntrinsicCount; i < model.parameter_count(); ++i)
      set_prior(3 + i, start[i], 10 * model.coefficients[i - kIntrinsicCount].spread);
  }

  static LensParameters lens_in(const Eigen::VectorXd& x) {
    LensParameters parameters = LensParameters::Zero();
    parameters.head(x.size() - 3) = x.tail(x.size() - 3);
    return parameters;
  }

 private:
  void evaluate(const Eigen::VectorXd& x, int block, Eigen::VectorXd& residual,
                Eigen::MatrixXd* jacobian) const override {
    const LensParameters parameters = lens_in(x);
    const double* coefficients = parameters.data() + kIntrinsicCount;
    const bool is_barrier = block == std::ssize(samples_);
    const Eigen::Vector3d ray =
        rotation_exp(x.head<3>()) * (is_barrier ? Eigen::Vector3d::Zero() : samples_[block].ray);
    double weight = 1;
    LensJacobians slopes;
    slopes.by_point.setZero();
    slopes.by_parameters.setZero();
    if (Eigen::Vector2d pixel; is_barrier) {
      LensParameters slope = LensParameters::Zero();
      residual << (model_.barrier != nullptr ? model_.barrier(coefficients, slope.data() + kIntrinsicCount) : 0),
          model_.allows(coefficients) ? 0 : kFar;
      slopes.by_parameters.row(0) = slope;
    } else if (model_.project(parameters, ray, pixel, jacobian != nullptr ? &slopes : nullptr)) {
      weight = samples_[block].weight;
      residual = weight * (pixel - samples_[block].pixel);
    } else {
      residual.setConstant(kFar);
    }
    if (jacobian != nullptr)
      *jacobian << -weight * slopes.by_point * skew(ray), weight * slopes.by_parameters.leftCols(x.size() - 3);
  }

  static constexpr double kFar = 1e4;  // px
  std::span<const Sample> samples_;
  const LensModel& model_;
};

/// A pinhole runs to infinity at 90°, and to follow it there would spoil the rest of the image.
std::vector<Sample> within_reach(std::vector<Sample> samples, const Lens& lens, const LensModel& model) {
  constexpr double kPinholesReach = 75 * kDegree;
  if (Eigen::Vector2d pixel; !model.project(imitate(lens, model, kDegree), Eigen::Vector3d::UnitX(), pixel))
    std::erase_if(samples, [](const Sample& sample) { return angle_from_axis(sample.ray) > kPinholesReach; });
  return samples;
}

double reach_of(std::span<const Sample> samples) {
  double reach = kDegree;
  for (const Sample& sample : samples) reach = std::max(reach, angle_from_axis(sample.ray));
  return reach;
}

/// A rational model has many minima, and which it ends in depends on how much of the lens it has first followed.
std::vector<LensParameters> starts_for(const Lens& lens, const LensModel& model, double reach) {
  const bool has_twin =
      std::ranges::any_of(model.coefficients, [](const auto& k) { return k.alternative.has_value(); });
  std::vector<LensParameters> starts = {imitate(lens, model, kDegree)};
  if (model.name == "pinhole-radtan8") {
    // Padé's approximant of atan(r) / r, which is an ideal fisheye and has no pole.
    LensParameters fisheye = starts[0];
    fisheye.tail<kMaxCoefficients>() << 50. / 39, 283. / 715, 0, 0, 256. / 15015, 21. / 13, 105. / 143, 35. / 429;
    starts.push_back(fisheye);
  }
  for (const double share : {0.5, 1.0}) {
    for (int twin = 0; twin <= int{has_twin}; ++twin) {
      const LensParameters start = imitate(lens, model, share * reach, twin == 1);
      if (model.allows(start.data() + kIntrinsicCount)) starts.push_back(start);
    }
  }
  return starts;
}

/// From the middle outwards. The rest counts a little meanwhile, which keeps poles out of it.
Refit fitted(std::vector<Sample> samples, const Lens& first, Turning turning) {
  const LensModel& model = first.model();
  const double reach = reach_of(samples);
  LensParameters start = first.parameters();
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  for (const double outer_weight : {1e-4, 1e-3, 1e-2, 0.1, 1.0}) {
    for (Sample& sample : samples)
      sample.weight = std::pow(outer_weight, std::max(2 * angle_from_axis(sample.ray) / reach - 1, 0.0));
    Approach problem(samples, model, start, outer_weight == 1 ? turning : Turning::kNone);
    lm::minimise(problem, {.max_iterations = 200, .relative_tolerance = 1e-6, .absolute_tolerance = 1e-12});
    start = Approach::lens_in(problem.estimate());
    turn = rotation_exp(problem.estimate().head<3>());
  }
  return {{model, start, first.resolution()}, turn};
}

Refit measured(Refit result, std::span<const Sample> samples, std::size_t all) {
  double count = 0, squares = 0;
  for (const Sample& sample : samples) {
    const auto pixel = result.lens.project(result.R_new_old * sample.ray);
    if (!pixel) continue;
    const double error = (*pixel - sample.pixel).norm();
    ++count;
    squares += error * error;
    result.max_px = std::max(result.max_px, error);
  }
  result.rms_px = std::sqrt(squares / std::max(count, 1.0));
  result.image_share = count / std::max(static_cast<double>(all), 1.0);
  return result;
}

/// A part of the image that only another lens reaches counts as one that is this far off.
double badness(const Refit& refit, double widest_share) {
  constexpr double kLost = 100;  // px
  return std::sqrt(refit.image_share * refit.rms_px * refit.rms_px +
                   (widest_share - refit.image_share) * kLost * kLost);
}

}  // namespace

Refit refit(const Lens& lens, std::span<const LensModel* const> models, Turning turning) {
  constexpr double kUnseen = 1e-4;  // px
  const std::vector<Sample> coarse = samples_of(lens, 24), fine = samples_of(lens, 61);
  std::vector<Refit> candidates;
  for (const LensModel* model : models) {
    const std::vector<Sample> to_fit = within_reach(coarse, lens, *model), to_judge = within_reach(fine, lens, *model);
    for (const LensParameters& start : starts_for(lens, *model, reach_of(to_fit)))
      candidates.push_back(
          measured(fitted(to_fit, {*model, start, lens.resolution()}, turning), to_judge, fine.size()));
  }
  const double widest = std::ranges::max(candidates, {}, &Refit::image_share).image_share;
  Refit best = candidates.at(0);
  for (const Refit& candidate : candidates) {
    if (badness(candidate, widest) < 0.95 * badness(best, widest) - kUnseen) best = candidate;
  }
  return best;
}

}  // namespace calibd
