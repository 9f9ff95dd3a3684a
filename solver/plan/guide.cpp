#include "solver/plan/guide.h"

#include <algorithm>
#include <numeric>

namespace calibd {
namespace {

constexpr double kRoom = 0.8;  // Of each limit on a sigma.
constexpr int kFewestViews = 12;
constexpr double kRestSeconds = 0.6, kRestMotion = 0.01;  // The motion is a share of the diagonal.

double seconds_between(std::int64_t from_ns, std::int64_t to_ns) { return 1e-9 * static_cast<double>(to_ns - from_ns); }

}  // namespace

Guide::Guide(const FrameChooser& chooser, const Limits& limits, std::optional<ViewBox> box, double patience_seconds)
    : chooser_(chooser),
      limits_(limits),
      box_(std::move(box)),
      patience_seconds_(patience_seconds),
      last_served_(chooser.camera_count()),
      advised_(chooser.camera_count()) {
  advise();
}

double Guide::need(std::size_t camera) const {
  const LensKnowledge& knowledge = chooser_.knowledge(camera);
  const double limit = kRoom * limits_.max_projection_sigma_share * knowledge.lens().resolution().diagonal();
  const int fewest = std::max(kFewestViews, limits_.min_views);
  return std::max(knowledge.sigma_px() / limit,
                  knowledge.views() < fewest || !knowledge.coverage().empty_corners().empty() ? 2.0 : 0.0);
}

bool Guide::is_promising() const {
  for (std::size_t i = 0; i < chooser_.camera_count(); ++i) {
    const LensKnowledge& knowledge = chooser_.knowledge(i);
    // The sigma so far leaves out what loose markers add.
    if (knowledge.target().has_loose_markers() ? knowledge.views() < kFewestViews : need(i) > 1) return false;
  }
  return true;
}

void Guide::follow(int camera, const Sighting& sighting) {
  if (camera != (advice_ ? advice_->camera : 0)) return;
  int views = 0;
  for (std::size_t i = 0; i < chooser_.camera_count(); ++i) views += chooser_.knowledge(i).views();
  const bool news = std::exchange(views_, views) != views;
  if (news || !last_news_ns_) last_news_ns_ = sighting.time_ns;
  const bool overdue = seconds_between(*last_news_ns_, sighting.time_ns) > patience_seconds_;
  exhausted_ = !advice_ && overdue;
  if (advice_ ? overdue || has_arrived(*advice_, sighting) : news) advise();
}

// The pose is only as good as the lens so far, so to be at rest somewhere near counts as being there.
bool Guide::has_arrived(const Advice& advice, const Sighting& sighting) {
  const LensKnowledge& knowledge = chooser_.knowledge(advice.camera);
  if (image_motion(sighting, resting_) > kRestMotion * knowledge.lens().resolution().diagonal()) resting_ = sighting;
  if (seconds_between(resting_.time_ns, sighting.time_ns) < kRestSeconds || chooser_.is_deciding(advice.camera))
    return false;
  const auto pose = sighting.unanchored ? std::nullopt : knowledge.pose_of(sighting);
  if (!pose) return false;
  return std::ranges::any_of(knowledge.target().symmetries(), [&](const Symmetry& turn) {
    return are_near(knowledge.target(), advice.view.T_target_cam, turn.motion * pose->inverse(), 25 * kDegree);
  });
}

void Guide::advise() {
  // A camera that has waited gains on the others, since the verdict may want more of it than its sigma shows.
  std::vector<std::size_t> cameras(chooser_.camera_count());
  std::iota(cameras.begin(), cameras.end(), 0);
  std::ranges::stable_sort(cameras, std::greater{},
                           [&](std::size_t i) { return need(i) * (4 + given_ - last_served_[i]); });

  advice_.reset();
  last_news_ns_.reset();
  resting_ = {};
  for (const std::size_t camera : cameras) {
    const LensKnowledge& knowledge = chooser_.knowledge(camera);
    if (knowledge.views() >= FrameChooser::kMostViews || std::ssize(advised_[camera]) >= FrameChooser::kMostViews)
      continue;
    const auto view = next_view(knowledge, box_.value_or(ViewBox::suited_to(knowledge.target(), knowledge.lens())),
                                advised_[camera], given_);
    if (!view || view->gain < FrameChooser::kLeastGain) continue;
    last_served_[camera] = ++given_;
    advised_[camera].push_back(view->T_target_cam);
    advice_ = {given_, static_cast<int>(camera), *view,
               in_words(knowledge.target(), knowledge.lens(), view->T_target_cam)};
    return;
  }
}

bool meets_limits(const Target& target, const std::vector<CameraSightings>& cameras, RigOptions options,
                  const std::stop_token& stop) {
  for (double Limits::*limit :
       {&Limits::max_focal_sigma_share, &Limits::max_centre_sigma_deg, &Limits::max_projection_sigma_share,
        &Limits::max_translation_sigma, &Limits::max_rotation_sigma_deg}) {
    options.limits.*limit *= kRoom;
  }
  const auto whole = calibrate_cameras(target, cameras, options, {stop});
  if (!whole || whole->whole || whole->cameras.size() < cameras.size()) return whole && whole->verdict.accepted();
  return std::ranges::all_of(whole->groups, [&](const std::vector<std::string>& names) {
    std::vector<CameraSightings> group = cameras;
    std::erase_if(group, [&](const CameraSightings& camera) { return std::ranges::count(names, camera.name) == 0; });
    const auto estimate = calibrate_cameras(target, group, options, {stop});
    return estimate && estimate->verdict.accepted();
  });
}

}  // namespace calibd
