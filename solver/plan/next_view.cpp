#include "solver/plan/next_view.h"

#include <algorithm>
#include <numeric>
#include <random>

#include <Eigen/Geometry>
#include <fmt/format.h>

#include "solver/vision/find_markers.h"

namespace calibd {
namespace {

constexpr double kMostSlant = 55 * kDegree;
constexpr double kMargin = 0.015;  // Of the image's diagonal: room for the errors of the lens and of the flight.
constexpr double kLeastCellPx = 2, kLeastSquarePx = 7;
constexpr int kRandomTries = 400, kLocalTries = 250;

/// The middle and the RMS radius of what has a known place.
std::pair<Eigen::Vector3d, double> placed_extent(const Target& target) {
  std::vector<Eigen::Vector3d> points;
  for (int i = 0; i < std::ssize(target.points()); ++i) {
    if (!target.is_loose(i)) points.push_back(target.points()[i]);
  }
  const Spread spread = points.empty() ? target.spread() : spread_of(points);
  return {spread.T_points_plane.translation, spread.sigma.norm()};
}

/// A view, in terms that can each be varied alone.
struct Aim {
  Eigen::Vector3d position;
  int point;  // Of the target. It is seen at the pixel.
  Eigen::Vector2d pixel;
  double roll;
};

class ViewSearch {
 public:
  ViewSearch(const LensKnowledge& knowledge, const ViewBox& box, const std::vector<Pose>& avoided, std::uint64_t seed)
      : knowledge_(knowledge),
        target_(knowledge.target()),
        box_(box),
        avoided_(avoided),
        facing_(target_.facing()),
        random_(seed) {}

  std::optional<NextView> run() {
    const Resolution size = knowledge_.lens().resolution();
    const Eigen::Vector3d middle = placed_extent(target_).first;
    // A whole board fits in few of the poses, so the search goes on for a while if none has.
    for (int i = 0; i < kRandomTries || (!best_ && i < 10 * kRandomTries); ++i) {
      const Eigen::Vector3d anywhere =
          box_.low + (box_.high - box_.low).cwiseProduct(Eigen::Vector3d{share(), share(), share()});
      consider({middle + (anywhere - middle) * (i % 2 == 0 ? 1 : share()),
                static_cast<int>(random_() % target_.points().size()),
                Eigen::Vector2d{size.width * share(), size.height * share()}, box_.max_roll * either_way()});
    }
    for (int i = 0; i < kLocalTries && best_; ++i) {
      const double step = 0.25 * std::pow(0.1, static_cast<double>(i) / kLocalTries);
      Aim aim = best_aim_;
      aim.position += step * (aim.position - middle).norm() * Eigen::Vector3d{either_way(), either_way(), either_way()};
      aim.pixel += step * size.diagonal() / 3 * Eigen::Vector2d{either_way(), either_way()};
      aim.roll += step * either_way();
      consider(aim);
    }
    return best_;
  }

 private:
  double share() { return static_cast<double>(random_() >> 11) * 0x1p-53; }
  double either_way() { return 2 * share() - 1; }

  void consider(Aim aim) {
    aim.position = aim.position.cwiseMax(box_.low).cwiseMin(box_.high);
    aim.roll = std::clamp(aim.roll, -box_.max_roll, box_.max_roll);
    const auto ray = knowledge_.lens().unproject(aim.pixel);
    if (!ray) return;
    const Eigen::Vector3d sight = facing_ * (target_.points()[aim.point] - aim.position);
    const Eigen::Matrix3d rotation =
        swing_to(*ray) * rotation_exp({0, 0, aim.roll}) * swing_to(sight).transpose() * facing_;
    const Pose T_cam_target{rotation, -(rotation * aim.position)}, T_target_cam = T_cam_target.inverse();

    const double gain = knowledge_.gain(T_cam_target, findable_points(target_, knowledge_.lens(), T_cam_target));
    const auto is_repeat = [&](const Pose& other) { return are_near(target_, T_target_cam, other, 10 * kDegree); };
    if (gain <= (best_ ? best_->gain : 0) || std::ranges::any_of(avoided_, is_repeat)) return;
    best_ = {T_target_cam, gain};
    best_aim_ = aim;
  }

  const LensKnowledge& knowledge_;
  const Target& target_;
  const ViewBox& box_;
  const std::vector<Pose>& avoided_;
  Eigen::Matrix3d facing_;
  std::mt19937_64 random_;
  std::optional<NextView> best_;
  Aim best_aim_{Eigen::Vector3d::Zero(), 0, Eigen::Vector2d::Zero(), 0};
};

bool is_well_inside(const Lens& lens, const Eigen::Vector2d& pixel) {
  return lens.resolution().contains(pixel.x(), pixel.y(), -kMargin * lens.resolution().diagonal());
}

bool shows_whole_board(const Target& target, const Checkerboard& board, const Lens& lens, const Pose& T_cam_target) {
  for (const int row : {0, board.rows / 2, board.rows - 1}) {
    for (const int col : {0, board.cols / 2, board.cols - 1}) {
      const Eigen::Vector3d point = T_cam_target * target.points()[row * board.cols + col];
      const auto pixel = lens.project(point);
      const double facing = point.normalized().dot(T_cam_target.rotation.col(2));
      const double square_px =
          facing * lens.central_focal_length().x() * std::min(board.col_spacing, board.row_spacing) / point.norm();
      if (!pixel || !is_well_inside(lens, *pixel) || facing < std::cos(kMostSlant) || square_px < kLeastSquarePx)
        return false;
    }
  }
  return true;
}

std::string angle_words(double angle, const char* if_positive, const char* if_negative, const char* verb = "") {
  const long degrees = 5 * std::lround(std::abs(angle) / kDegree / 5);
  return degrees < 10 ? "" : fmt::format(", {}{}° {}", verb, degrees, angle > 0 ? if_positive : if_negative);
}

}  // namespace

ViewBox ViewBox::suited_to(const Target& target, const Lens& lens) {
  const auto [middle, radius] = placed_extent(target);
  const double filling = radius * std::max(3 * lens.central_focal_length().x() / lens.resolution().width, 1.5);
  const Eigen::Matrix3d to_target = target.facing().transpose();
  const Eigen::Vector3d centre = middle + to_target * Eigen::Vector3d(0, 0, -2.4 * filling);
  const Eigen::Vector3d half = to_target.cwiseAbs() * Eigen::Vector3d(2.5, 2.5, 1.6) * filling;
  return {centre - half, centre + half};
}

bool are_near(const Target& target, const Pose& T_target_a, const Pose& T_target_b, double angle) {
  const double range = (T_target_a.translation - target.spread().T_points_plane.translation).norm();
  return (T_target_a.translation - T_target_b.translation).norm() < angle * range &&
         (T_target_a.rotation - T_target_b.rotation).norm() < std::sqrt(2.0) * angle;
}

std::vector<int> findable_points(const Target& target, const Lens& lens, const Pose& T_cam_target) {
  std::vector<int> points;
  if (const auto& board = target.checkerboard(); board && shows_whole_board(target, *board, lens, T_cam_target)) {
    points.resize(target.points().size());
    std::iota(points.begin(), points.end(), 0);
  }
  const auto& set = target.markers();
  if (!set) return points;
  const Eigen::Vector3d camera = T_cam_target.inverse().translation;
  for (const ExpectedMarker& expected : expect_markers(set->style, target.points(), lens, T_cam_target, kLeastCellPx)) {
    const Marker& marker = set->markers[expected.index];
    const double facing = (camera - marker.centre()).normalized().dot(marker.T_target_marker().rotation.col(2));
    const bool inside =
        std::ranges::all_of(expected.pixels, [&](const auto& pixel) { return is_well_inside(lens, pixel); });
    for (int i = 0; i < 4 && inside && !marker.loose && facing > std::cos(kMostSlant); ++i)
      points.push_back(4 * expected.index + i);
  }
  return points;
}

std::optional<NextView> next_view(const LensKnowledge& knowledge, const ViewBox& box, const std::vector<Pose>& avoided,
                                  std::uint64_t seed) {
  return ViewSearch(knowledge, box, avoided, seed).run();
}

std::string in_words(const Target& target, const Lens& lens, const Pose& T_target_cam) {
  const Eigen::Vector3d middle = placed_extent(target).first;
  const Pose T_cam_target = T_target_cam.inverse();
  const Eigen::Vector3d sight = target.facing() * (middle - T_target_cam.translation), seen = T_cam_target * middle;
  const Eigen::Matrix3d roll =
      swing_to(seen).transpose() * T_cam_target.rotation * target.facing().transpose() * swing_to(sight);

  const Eigen::Vector2d pixel = lens.project(seen).value_or(Eigen::Vector2d(1e6 * seen.head<2>()));
  const auto third = [](double at, int size) { return (3 * at > size ? 1 : 0) + (3 * at > 2 * size ? 1 : 0); };
  constexpr std::array kPlaces = {"top left", "top",         "top right", "left",        "middle",
                                  "right",    "bottom left", "bottom",    "bottom right"};
  return fmt::format(
      "Look from {:.2f} m{}{}, with the target at the image's {}{}.", sight.norm(),
      angle_words(std::atan2(sight.x(), sight.z()), "to the left", "to the right"),
      angle_words(std::asin(sight.y() / sight.norm()), "above", "below"),
      kPlaces[3 * third(pixel.y(), lens.resolution().height) + third(pixel.x(), lens.resolution().width)],
      angle_words(std::atan2(roll(1, 0), roll(0, 0)), "clockwise", "anticlockwise", "turned "));
}

}  // namespace calibd
