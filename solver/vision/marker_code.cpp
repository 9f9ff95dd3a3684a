#include "solver/vision/marker_code.h"

#include <algorithm>
#include <bit>

#include <Eigen/Cholesky>

namespace calibd::vision {
namespace {

/// An image in a marker's cells, at a level where they are a few pixels wide.
class CellView {
 public:
  CellView(const Pyramid& pyramid, const Quad& quad, int cells)
      : level_(pyramid.level_for(quad.narrowest() / static_cast<float>(cells), 3)),
        image_(pyramid.level(level_)),
        to_pixels_(quad.homography()),
        cell_(2 / static_cast<float>(cells)) {}

  /// Cell (0, 0) is the top-left one of the black square.
  Eigen::Vector2f centre_of(float col, float row) const { return {(col + 0.5F) * cell_ - 1, (row + 0.5F) * cell_ - 1}; }
  Eigen::Vector2f pixel_of(const Eigen::Vector2f& place) const { return mapped(to_pixels_, place); }
  float at(const Eigen::Vector2f& place) const {
    return brightness_at(image_, Pyramid::to_level(pixel_of(place), level_));
  }
  float cell() const { return cell_; }

 private:
  int level_;
  const cv::Mat& image_;
  Eigen::Matrix3f to_pixels_;
  float cell_;
};

/// The brightness along a ring about the marker's middle, as a plane. The corners are left out, where squares may
/// touch.
struct Ring {
  Eigen::Vector3f plane = Eigen::Vector3f::Zero();
  float roughness = 0;

  Ring(const CellView& view, float radius) {
    constexpr int kSamples = 20;
    std::array<std::pair<Eigen::Vector2f, float>, kSamples> samples;
    float moment = 0;
    for (int i = 0; i < kSamples; ++i) {
      const float along = 0.35F * static_cast<float>(i % 5 - 2), out = i % 10 < 5 ? radius : -radius;
      const Eigen::Vector2f place = i < 10 ? Eigen::Vector2f(along, out) : Eigen::Vector2f(out, along);
      samples[i] = {place, view.at(place)};
      plane += samples[i].second * Eigen::Vector3f(place.x(), place.y(), 1);
      moment += place.x() * place.x();
    }
    plane.array() /= Eigen::Array3f(moment, moment, kSamples);
    for (const auto& [place, value] : samples) roughness += std::abs(value - at(place)) / kSamples;
  }
  float at(const Eigen::Vector2f& place) const { return plane.head<2>().dot(place) + plane.z(); }
};

/// The payload as it reads when each corner is named after the next.
std::uint64_t turned(std::uint64_t word, int side) {
  std::uint64_t result = 0;
  for (int row = 0; row < side; ++row) {
    for (int col = 0; col < side; ++col)
      result = 2 * result + (word >> (side * side - 1 - ((side - 1 - col) * side + row)) & 1);
  }
  return result;
}

std::optional<std::uint64_t> read_payload(const CellView& view, const MarkerStyle& style) {
  const auto border = static_cast<float>(style.border);
  const Ring black(view, 1 - border * view.cell() / 2), white(view, 1 + (0.3F + 0.25F * border) * view.cell());
  const float contrast = white.plane.z() - black.plane.z();
  if (!(contrast > 5 * black.roughness && contrast > 3 * white.roughness)) return std::nullopt;

  // Blur leaves a lone white cell greyer than the ground, so the payload's own extremes have a say.
  const int side = style.family->side;
  std::vector<float> shares;
  for (int row = 0; row < side; ++row) {
    for (int col = 0; col < side; ++col) {
      const Eigen::Vector2f place = view.centre_of(static_cast<float>(col) + border, static_cast<float>(row) + border);
      shares.push_back((view.at(place) - black.at(place)) / (white.at(place) - black.at(place)));
    }
  }
  const auto [darkest, lightest] = std::ranges::minmax(shares);
  if (!(lightest - darkest > 0.3F)) return std::nullopt;
  std::uint64_t word = 0;
  for (const float share : shares) word = 2 * word + (share > (darkest + lightest) / 2 ? 1 : 0);
  return word;
}

}  // namespace

std::optional<Reading> read_marker(const Pyramid& pyramid, const Quad& outline, const MarkerStyle& style) {
  auto word = read_payload(CellView(pyramid, outline, style.cells()), style);
  if (!word) return std::nullopt;

  std::optional<Reading> best;
  int fewest = style.family->correctable + 2;
  Quad quad = outline;
  for (int turn = 0; turn < 4; ++turn, quad = quad.turned(), word = turned(*word, style.family->side)) {
    for (int id = 0; id < std::ssize(style.family->codes); ++id) {
      if (const int wrong = std::popcount(*word ^ style.family->codes[id]); wrong < fewest) {
        fewest = wrong;
        best = {id, quad};
      }
    }
  }
  return best;
}

std::optional<Quad> slide_onto_marker(const Pyramid& pyramid, const Quad& expected, const MarkerStyle& style, int id) {
  constexpr int kReach = 6;  // Half cells.
  constexpr float kLeastCorrelation = 0.5F;
  const int cells = style.cells(), span = cells + 2;
  const CellView view(pyramid, expected, cells);

  Eigen::MatrixXf pattern = Eigen::MatrixXf::Ones(span, span), patch(2 * (span + kReach), 2 * (span + kReach));
  for (int i = 0; i < cells * cells; ++i)
    pattern(1 + i / cells, 1 + i % cells) = style.is_white(id, i % cells, i / cells) ? 1 : 0;
  pattern.array() -= pattern.mean();
  pattern.normalize();
  const auto in_cells = [](Eigen::Index half_cells) { return static_cast<float>(half_cells - kReach) / 2 - 1; };
  for (Eigen::Index x = 0; x < patch.cols(); ++x) {
    for (Eigen::Index y = 0; y < patch.rows(); ++y) patch(y, x) = view.at(view.centre_of(in_cells(x), in_cells(y)));
  }
  patch.array() -= patch.mean();

  std::optional<Eigen::Vector2f> shift;
  float best = kLeastCorrelation;
  for (int x = 0; x <= 2 * kReach; ++x) {
    for (int y = 0; y <= 2 * kReach; ++y) {
      const auto window = patch(Eigen::seqN(y, span, 2), Eigen::seqN(x, span, 2));
      const float sum = window.sum(), variance = window.squaredNorm() - sum * sum / static_cast<float>(span * span);
      if (const float correlation = window.cwiseProduct(pattern).sum() / std::sqrt(variance); correlation > best) {
        best = correlation;
        shift = Eigen::Vector2f(x - kReach, y - kReach) * view.cell() / 2;
      }
    }
  }
  if (!shift) return std::nullopt;
  Quad found;
  for (int i = 0; i < 4; ++i) found.corners[i] = view.pixel_of(square_corner(i) + *shift);
  return found;
}

}  // namespace calibd::vision
