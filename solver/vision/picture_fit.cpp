#include "solver/vision/picture_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace calibd::vision {
namespace {

// Where each kind of parameter begins.
constexpr int kWarp = 0, kBlack = 8, kBlur = 9, kBleed = 11, kLight = 12, kBows = 18, kParameters = kBows + kLensModes;
constexpr float kLeastBlur = 0.28F, kPixelBlur = 0.45F;  // px: what a pixel's own width can pass for.
constexpr float kSmoothing = 0.7071F;                    // px: the sigma of `smoothed`.
constexpr float kCurl = 0.004F;                          // Of half the side.

Eigen::Matrix<float, 6, 1> light_shapes(const Eigen::Vector2f& at) {
  return {1, at.x(), at.y(), at.x() * at.x(), at.x() * at.y(), at.y() * at.y()};
}

/// The mean about a pixel, by binomial weights.
template <class Pixel>
float smoothed(const cv::Mat& image, int x, int y) {
  const auto row = [&](int at) {
    const Pixel* pixel = image.ptr<Pixel>(at) + x;
    return pixel[-1] + 2 * pixel[0] + pixel[1];
  };
  return static_cast<float>(row(y - 1) + 2 * row(y) + row(y + 1)) / 16;
}

/// 0 to 3 about the corners, 4 to 7 along the sides, and 8 in the middle.
int zone_of(const Eigen::Vector2f& at) {
  constexpr std::array<std::array<int, 3>, 3> kZones = {{{3, 4, 2}, {5, 8, 6}, {0, 7, 1}}};
  const auto third = [](float x) { return (x > -0.6F ? 1 : 0) + (x > 0.6F ? 1 : 0); };
  return kZones[third(at.y())][third(at.x())];
}

}  // namespace

PictureFit::PictureFit(const Pyramid& pyramid, const Quad& start, MarkerPattern pattern, float clearance)
    : pyramid_(pyramid),
      pattern_(std::move(pattern)),
      origin_(start.centre()),
      limit_(1 + clearance * pattern_.cell()) {
  Quad centred = start;
  for (Eigen::Vector2f& corner : centred.corners) corner -= origin_;
  to_square_ = centred.homography().inverse();
  lens_bows_ = lens_bows(start, Eigen::Vector2f(pyramid.level(0).cols, pyramid.level(0).rows));
}

Quad PictureFit::quad() const {
  Quad quad = Quad::from_homography(to_square_.inverse());
  for (Eigen::Vector2f& corner : quad.corners) corner += origin_;
  return quad;
}
bool PictureFit::run(int level, float own_blur_px, const Effort& effort) {
  const float scale = Pyramid::scale(level), half_side = quad().longest() / 2 / scale;
  // Where cells are large, each sample is a mean of several pixels. That is less noisy, and no edge is a bare step.
  smooth_ = quad().narrowest() / 2 * pattern_.cell() > 4 * scale;
  added_variance_ = (scale * scale - 1) / 12 + (smooth_ ? std::pow(kSmoothing * scale, 2.0F) : 0);
  const float blur = std::sqrt(own_blur_px * own_blur_px + added_variance_);
  bleed_ *= blur_px_.maxCoeff() / blur;  // So that the edges keep their shift.
  blur_px_.setConstant(blur);
  level_ = level;
  choose_samples(level, effort.samples);
  if (samples_.size() < 40 || !guess_light()) return false;

  Eigen::MatrixXf normal;
  bool stale = true;  // Once the steps are small, the normal equations hardly change.
  for (int iteration = 0; iteration < effort.iterations; ++iteration) {
    linearise();
    if (stale) normal.setZero(kParameters, kParameters).selfadjointView<Eigen::Lower>().rankUpdate(jacobian_);
    const Eigen::VectorXf step = solve(normal);
    const float moved = half_side * step.segment<8>(kWarp).cwiseAbs().maxCoeff();
    if (!step.allFinite()) return false;
    take(step * std::min(1.0F, 1 / moved), scale);
    if (!(light_[0] > 0) || !quad().is_proper()) return false;
    if (moved < effort.tolerance && step.segment<2>(kBlur).norm() < 0.1F) break;
    stale = moved > 0.15F || step.segment<3>(kBlur).norm() > 0.15F;
  }
  return true;
}

PictureFit::Match PictureFit::match() const {
  Eigen::Matrix<float, 2, 9> zones = Eigen::Matrix<float, 2, 9>::Zero();  // Squared misfits, and their count.
  Eigen::Matrix2Xf flips =
      Eigen::Matrix2Xf::Zero(2, Eigen::Index{MarkerPattern::kMostCells} * MarkerPattern::kMostCells);
  float squares = 0;
  for (const Sample& sample : samples_) {
    const Look look = look_at(sample);
    squares += look.residual * look.residual;
    const float misfit = look.residual / std::max(look.light, 0.2F * light_[0]);
    // Paper curls, which a sharp image of a large marker would hold against it.
    const float excess = std::max(std::abs(misfit) - kCurl * look.by_shade * look.shade.by_place.norm(), 0.0F);
    zones.col(zone_of(look.place)) += Eigen::Vector2f(std::min(excess * excess, 0.5F), 1);
    pattern_.visit_flips(look.place, blur_px_.cwiseProduct(sample.scale),
                         [&](int cell, float change) { flips.col(cell) += change * Eigen::Vector2f(-misfit, change); });
  }
  const auto rms = [&](int zone) { return zones(1, zone) > 0 ? std::sqrt(zones(0, zone) / zones(1, zone)) : 1; };
  Match found{{rms(0), rms(1), rms(2), rms(3)},
              {rms(4), rms(5), rms(6), rms(7)},
              rms(8),
              squares / static_cast<float>(samples_.size()),
              {},
              0};
  for (int cell = 0; cell < flips.cols(); ++cell) {
    found.flip_gains[cell] = 2 * flips(0, cell) - flips(1, cell);
    found.wrong_cells += found.flip_gains[cell] > 0.04F ? 1 : 0;
  }
  return found;
}

void PictureFit::add_sample(int level, int x, int y) {
  const cv::Mat& image = pyramid_.level(level);
  const int margin = smooth_ ? 1 : 0;
  if (std::min(x, y) < margin || std::min(image.cols - x, image.rows - y) <= margin) return;
  const Eigen::Vector2f pixel = Pyramid::from_level({x, y}, level) - origin_;
  const Eigen::Vector3f ray = to_square_ * Eigen::Vector3f(pixel.x(), pixel.y(), 1);
  const Eigen::Vector2f flat = ray.head<2>() / ray.z();
  if (!((flat + bows_.transpose() * bow_shapes(flat)).cwiseAbs().maxCoeff() < limit_)) return;
  if (ignored_[zone_of(flat)]) return;
  const Eigen::Matrix2f slope = (to_square_.topLeftCorner<2, 2>() - flat * to_square_.row(2).head<2>()) / ray.z();
  const float value = !smooth_                 ? brightness_at(image, {x, y})
                      : image.depth() == CV_8U ? smoothed<std::uint8_t>(image, x, y)
                                               : smoothed<std::uint16_t>(image, x, y);
  samples_.push_back({pixel, {slope.row(0).norm(), slope.row(1).norm()}, value});
}

// All pixels of a small marker. Of a large one, an even scatter along its edges, and most along the outline.
void PictureFit::choose_samples(int level, int most) {
  samples_.clear();
  const Eigen::Matrix3f to_pixels = to_square_.inverse();
  const auto pixel_of = [&](const Eigen::Vector2f& place) -> Eigen::Vector2i {
    const Eigen::Vector2f flat = place - bows_.transpose() * bow_shapes(place);
    return Pyramid::to_level(mapped(to_pixels, flat) + origin_, level)
        .cwiseMax(-1)
        .cwiseMin(1e5F)
        .array()
        .round()
        .cast<int>();
  };
  const Eigen::Matrix2f axes = quad().half_axes() / Pyramid::scale(level);
  if (4 * limit_ * limit_ * std::abs(axes.determinant()) < static_cast<float>(most)) {
    const Eigen::Vector2i middle = pixel_of({0, 0}),
                          half = (1.3F * limit_ * axes.cwiseAbs().rowwise().sum()).cast<int>();
    for (int y = -half.y(); y <= half.y(); ++y) {
      for (int x = -half.x(); x <= half.x(); ++x) add_sample(level, middle.x() + x, middle.y() + y);
    }
    return;
  }
  const float reach =
      std::min(limit_ - 1, (2 * blur_px_.maxCoeff() + Pyramid::scale(level)) / (quad().narrowest() / 2));
  // A huge marker's long outline deserves more, and its payload then has little to add.
  const bool huge = quad().narrowest() * pattern_.cell() / 2 > 12 * Pyramid::scale(level);
  const int inner_every = huge ? 16 : 5;
  for (int i = 0; i < (huge ? 2 : 1) * most; ++i) {
    const auto& edges = i % inner_every != 0 ? pattern_.outer_edges() : pattern_.inner_edges();
    const auto scatter = [i](double stride) { return static_cast<float>(i * stride - static_cast<int>(i * stride)); };
    const float along = 0.9999F * scatter(0.7548776662) * static_cast<float>(edges.size());
    const MarkerPattern::Edge& edge = edges[static_cast<std::size_t>(along)];
    Eigen::Vector2f place = edge.start;
    place[edge.axis] += (along - std::floor(along)) * pattern_.cell();
    place[1 - edge.axis] += (2 * scatter(0.5698402910) - 1) * reach;
    const Eigen::Vector2i pixel = pixel_of(place);
    add_sample(level, pixel.x(), pixel.y());
  }
  for (const Eigen::Vector2f& place : pattern_.payload_centres())
    add_sample(level, pixel_of(place).x(), pixel_of(place).y());
}

// Bleeding is a shift of the shade's log odds, which moves every edge alike, as gamma and saturation do.
PictureFit::Look PictureFit::look_at(const Sample& sample) const {
  Look look;
  look.flat = mapped(to_square_, sample.pixel);
  look.place = look.flat + bows_.transpose() * bow_shapes(look.flat);
  look.shade = pattern_.shade(look.place, blur_px_.cwiseProduct(sample.scale));
  const float inverse = 1 / (1 + (odds_ - 1) * look.shade.white);
  look.white = odds_ * look.shade.white * inverse;
  look.by_shade = odds_ * inverse * inverse;
  look.light = light_.dot(light_shapes(look.flat));
  look.residual = black_ + look.light * look.white - sample.value;
  return look;
}

bool PictureFit::guess_light() {
  odds_ = std::exp(bleed_ = std::clamp(bleed_, -3.0F, 3.0F));
  if (light_[0] > 0) return true;
  Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
  Eigen::Vector2d right = Eigen::Vector2d::Zero();
  for (const Sample& sample : samples_) {
    const Eigen::Vector2d row(1, look_at(sample).white);
    normal += row * row.transpose();
    right += row * sample.value;
  }
  const Eigen::Vector2f levels = (normal.inverse() * right).cast<float>();
  black_ = levels[0];
  light_[0] = levels[1];
  return light_[0] > 0;
}

// In units of the contrast. A Cauchy weight keeps specks and hot pixels from pulling.
void PictureFit::linearise() {
  jacobian_.resize(kParameters, std::ssize(samples_));
  residuals_.resize(std::ssize(samples_));
  const float unit = 1 / light_[0];
  for (Eigen::Index i = 0; i < residuals_.size(); ++i) {
    const Look look = look_at(samples_[i]);
    const float misfit = unit * look.residual, weight = 1 / std::sqrt(1 + 6 * misfit * misfit);
    const float gain = weight * unit * look.light, x = look.flat.x(), y = look.flat.y();
    const Eigen::Vector2f slope = gain * look.by_shade * look.shade.by_place;
    const float outward = slope.dot(look.flat);
    auto row = jacobian_.col(i);
    row.head<kLight>() << slope.x() * x, slope.x() * y, slope.x(), slope.y() * x, slope.y() * y, slope.y(),
        -outward * x, -outward * y, weight, gain * look.by_shade * look.shade.by_blur,
        gain * look.white * (1 - look.white);
    row.segment<6>(kLight) = weight * look.white * light_shapes(look.flat);
    const Bows by_bows = bow_shapes(look.flat) * slope.transpose();
    row.segment<kLensModes>(kBows) =
        lens_bows_.transpose() * Eigen::Map<const Eigen::Matrix<float, Bows::SizeAtCompileTime, 1>>(by_bows.data());
    residuals_[i] = weight * misfit;
  }
}

// White can bleed only as far as the optics spread it.
float PictureFit::most_bleed() const {
  return 3 * std::sqrt(std::max(blur_px() * blur_px() - kPixelBlur * kPixelBlur, 0.0F)) / blur_px_.maxCoeff();
}

Eigen::VectorXf PictureFit::solve(Eigen::MatrixXf normal) const {
  Eigen::VectorXf gradient = jacobian_ * residuals_;
  // Neighbouring pixels err alike, so each counts for less against what is believed beforehand.
  const float variance = 4 * residuals_.squaredNorm() / static_cast<float>(residuals_.size()) + 1e-5F;
  const auto believe = [&](int parameter, float offset, float sigma) {
    normal(parameter, parameter) += variance / (sigma * sigma);
    gradient[parameter] += variance / (sigma * sigma) * offset;
  };
  for (int i = 0; i < 2; ++i) believe(kBlur + i, std::log(blur_px_[i] / blur_px_[1 - i]) / 2, 0.15F);
  believe(kBleed, bleed_, 0.5F);
  for (int i = 1; i < 6; ++i) believe(kLight + i, light_[i] / light_[0], i < 3 ? 0.1F : 0.03F);
  for (int i = 0; i < kLensModes; ++i) believe(kBows + i, lens_[i], 1);
  // One that presses against its bound is held, or the others would step as if it moved.
  if (std::abs(bleed_) >= most_bleed() && bleed_ * gradient[kBleed] <= 0) normal(kBleed, kBleed) += 1e6F;
  normal.diagonal() *= 1.0001F;
  return -normal.selfadjointView<Eigen::Lower>().llt().solve(gradient);
}

void PictureFit::take(const Eigen::VectorXf& step, float scale) {
  const auto s = step.segment<8>(kWarp);
  to_square_ = Eigen::Matrix3f{{1 + s[0], s[1], s[2]}, {s[3], 1 + s[4], s[5]}, {s[6], s[7], 1}} * to_square_;
  black_ += light_[0] * step[kBlack];
  light_ += light_[0] * step.segment<6>(kLight);
  for (int i = 0; i < 2; ++i) {
    blur_px_[i] = std::max(blur_px_[i] * std::exp(std::clamp(step[kBlur + i], -0.5F, 0.5F)), kLeastBlur * scale);
  }
  bleed_ = std::clamp(bleed_ + std::clamp(step[kBleed], -0.7F, 0.7F), -most_bleed(), most_bleed());
  odds_ = std::exp(bleed_);
  lens_ += step.segment<kLensModes>(kBows);
  bows_.reshaped() = lens_bows_ * lens_;
}

}  // namespace calibd::vision
