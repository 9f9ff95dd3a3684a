#include "solver/assess/fit_map.h"

namespace calibd {

void FitMap::Sum::add(double squared_error) {
  ++points;
  squares += squared_error;
}

double FitMap::Sum::rms() const { return points > 0 ? std::sqrt(squares / points) : Plot::kGap; }

void FitMap::add(std::int64_t time_ns, const Eigen::Vector2d& pixel, double squared_error) {
  cells_[grid_.cell_of(pixel)].add(squared_error);
  views_.try_emplace(views_.end(), time_ns)->second.add(squared_error);
}

double FitMap::add(const Sighting& sighting, const std::vector<bool>& kept, const std::vector<double>& squared_errors) {
  double sum = 0;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (!kept[i]) continue;
    add(sighting.time_ns, sighting.corners[i].pixel, squared_errors[i]);
    sum += squared_errors[i];
  }
  return sum;
}

void FitMap::plot(const std::string& camera, std::vector<Plot>& plots) const {
  if (views_.empty()) return;
  Plot by_cell{Plot::Kind::kFitByCell, camera, {}};
  for (const Sum& cell : cells_) by_cell.add({cell.points, cell.rms()});

  const std::int64_t first = views_.begin()->first;
  const bool is_numbered = views_.rbegin()->first < 1'000'000;
  Plot by_view{is_numbered ? Plot::Kind::kFitByView : Plot::Kind::kFitByTime, camera, {}};
  const std::size_t run = (views_.size() - 1) / Plot::kMostValues + 1;
  for (auto view = views_.begin(); view != views_.end();) {
    auto worst = view;
    for (std::size_t i = 0; i < run && view != views_.end(); ++i, ++view) {
      if (view->second.rms() > worst->second.rms()) worst = view;
    }
    const auto since = static_cast<std::uint64_t>(worst->first) - static_cast<std::uint64_t>(first);
    by_view.add(
        {is_numbered ? static_cast<double>(worst->first) : static_cast<double>(since) / 1e9, worst->second.rms()});
  }
  plots.push_back(std::move(by_cell));
  plots.push_back(std::move(by_view));
}

}  // namespace calibd
