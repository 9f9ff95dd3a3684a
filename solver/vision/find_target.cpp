#include "solver/vision/find_target.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace calibd {
namespace {

/// "0 to 35, 40", cut short after a few runs.
std::string runs_of(const std::set<int>& ids) {
  constexpr int kMostRuns = 8;
  std::string text;
  int runs = 0;
  for (auto id = ids.begin(); id != ids.end(); ++id) {
    if (++runs > kMostRuns) return text + " and more";
    const int first = *id;
    while (ids.contains(*id + 1)) ++id;
    text += (text.empty() ? "" : ", ") + (*id == first ? std::to_string(first) : fmt::format("{} to {}", first, *id));
  }
  return text;
}

std::string describe(const MarkerIds& markers) {
  return fmt::format("{} {} {} (border_bits {})", markers.style.family->name, markers.ids.size() > 1 ? "ids" : "id",
                     runs_of(markers.ids), markers.style.border);
}

std::string describe(const Target& target) {
  if (const auto& board = target.checkerboard()) return fmt::format("a {}x{} checkerboard", board->cols, board->rows);
  if (!target.markers()) return "a list of points";
  MarkerIds declared{target.markers()->style, {}};
  for (const Marker& marker : target.markers()->markers) declared.ids.insert(marker.id);
  return describe(declared);
}

TargetSearch find_board(const GreyImage& image, const Checkerboard& board, const BoardHints& hints) {
  BoardSearch found = find_checkerboard(image, board, hints);
  if (!found.corners.empty()) return {std::move(found.corners), false, found.blur_px};
  TargetSearch result{std::move(found.piece), true, found.blur_px, {found.other_size}};
  result.unanchored = !result.corners.empty();
  if (result.corners.empty() && !found.other_size && !hints.coarse_only)
    result.instead.markers = read_any_markers(image);
  return result;
}

}  // namespace

std::string Instead::text() const {
  if (board) return fmt::format("a checkerboard of {}x{} inner corners", board->cols, board->rows);
  return markers.ids.empty() ? "" : describe(markers);
}

TargetSearch find_target(const GreyImage& image, const Target& target) {
  if (const auto& board = target.checkerboard()) return find_board(image, *board, {});
  MarkerSearch found = find_markers(image, target);
  TargetSearch result{std::move(found.corners), false, found.blur_px};
  if (result.corners.empty() || found.misplaced > 0) result.instead = {{}, found.seen, found.misplaced};
  return result;
}

TargetSearch TargetFollower::find(const GreyImage& image) {
  const auto& board = target_.checkerboard();
  if (!board) return find_target(image, target_);
  const bool from_scratch = std::exchange(phase_, (phase_ + 1) % kRound) == 0;
  TargetSearch found =
      find_board(image, *board, from_scratch ? BoardHints() : BoardHints{last_, empty_frames_ == kRound});
  last_ = found.unanchored ? std::vector<Corner>() : found.corners;
  const bool is_empty = found.corners.empty() && !found.instead.board && found.instead.markers.ids.empty();
  empty_frames_ = is_empty ? std::min(empty_frames_ + 1, kRound) : 0;
  return found;
}

void TargetCensus::add(std::size_t corners, bool unanchored, const Instead& instead) {
  boards_.add(corners > 0 && !unanchored, instead.board);
  ++images_;
  const bool disordered = instead.misplaced > 1 && 4 * static_cast<std::size_t>(instead.misplaced) > corners;
  disordered_ += disordered ? 1 : 0;
  found_ += corners > 0 && !disordered ? 1 : 0;
  if (instead.markers.ids.empty() || (corners > 0 && !disordered)) return;

  auto same = std::ranges::find(strangers_, instead.markers.style, [](const Strangers& s) { return s.markers.style; });
  if (same == strangers_.end()) same = strangers_.insert(same, Strangers{MarkerIds{instead.markers.style, {}}});
  same->markers.ids.insert(instead.markers.ids.begin(), instead.markers.ids.end());
  ++same->images;
}

std::optional<std::string> TargetCensus::complaint(const Target& target, int least_images) const {
  if (const auto& board = target.checkerboard()) {
    if (auto wrong_size = boards_.complaint(*board)) return wrong_size;
  }
  const auto most = std::ranges::max_element(strangers_, {}, &Strangers::images);
  if (most == strangers_.end() || most->images < least_images) return std::nullopt;
  if (disordered_ > found_ && 2 * disordered_ > most->images) {
    return fmt::format(
        "{} of {} images show {}, but not laid out as the target describes them. Check tagCols and "
        "tagRows, or each tag's corners, and that no second copy of the target is in view",
        disordered_, images_, describe(most->markers));
  }
  // Other markers may well hang where the target is out of view.
  if (found_ >= 3 || most->images <= 2 * found_ ||
      (3 * most->images < images_ - found_ && (found_ > 0 || most->images < 3)))
    return std::nullopt;
  return fmt::format(
      "the target is declared as {}, but {} of {} images show {} instead. Describe those in the "
      "target, or point the camera at the one declared",
      describe(target), most->images, images_, describe(most->markers));
}

}  // namespace calibd
