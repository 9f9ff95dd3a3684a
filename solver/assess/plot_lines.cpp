#include "solver/assess/plot_lines.h"

#include <map>

namespace calibd {
namespace {

using Line = std::vector<Eigen::Vector2d>;

/// Evenly chosen lines, each with both of its ends.
Plot thinned(Plot plot, const std::vector<Line>& lines, std::size_t most_lines) {
  constexpr std::size_t kPoints = 300;
  const std::size_t stride = lines.size() / most_lines + 1;
  std::size_t points = 0;
  for (std::size_t i = 0; i < lines.size(); i += stride) points += lines[i].size();
  for (std::size_t i = 0; i < lines.size(); i += stride) {
    const Line& line = lines[i];
    if (line.empty()) continue;
    for (std::size_t k = 0; k + 1 < line.size(); k += points / kPoints + 1) plot.add({line[k].x(), line[k].y()});
    plot.add({line.back().x(), line.back().y()});
    plot.add({Plot::kGap, Plot::kGap});
  }
  return plot;
}

}  // namespace

Plot plot_stripes(const std::string& camera, std::span<const StripeSighting> sightings) {
  constexpr std::size_t kMostStops = 6;
  std::vector<Line> lines;
  for (std::size_t i = 0; i < sightings.size(); i += (sightings.size() - 1) / kMostStops + 1) {
    lines.insert(lines.end(), sightings[i].stripe.begin(), sightings[i].stripe.end());
    for (const Spot& spot : sightings[i].spots) lines.push_back({spot.pixel});
  }
  return thinned({Plot::Kind::kStripes, camera, {}}, lines, 150);
}

Plot plot_tracks(const std::string& camera, std::span<const TrackedFrame> frames) {
  std::map<int, Line> tracks;
  for (const TrackedFrame& frame : frames) {
    for (const Feature& feature : frame.features) tracks[feature.track].push_back(feature.pixel);
  }
  std::vector<Line> lines;
  lines.reserve(tracks.size());
  for (auto& [id, line] : tracks) lines.push_back(std::move(line));
  return thinned({Plot::Kind::kTracks, camera, {}}, lines, 40);
}

}  // namespace calibd
