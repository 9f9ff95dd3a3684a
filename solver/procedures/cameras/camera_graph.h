#pragma once

#include <string>
#include <vector>

#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Which cameras saw the target at the same instants.
class CameraGraph {
 public:
  /// From a rig for each camera alone, by equal times.
  explicit CameraGraph(const std::vector<Rig>& singles);
  /// From the views that are tied in a joint rig.
  explicit CameraGraph(const Rig& rig);

  int shared_views(std::size_t a, std::size_t b) const { return shared_[a][b]; }

  /// The sets of cameras that are linked by at least that many views.
  std::vector<std::vector<std::string>> members(int min_views) const;
  /// The same, each written as "{cam0, cam1}".
  std::vector<std::string> groups(int min_views) const;

 private:
  void add_instant(const std::vector<int>& cameras);

  std::vector<std::string> names_;
  std::vector<std::vector<int>> shared_;
};

}  // namespace calibd
